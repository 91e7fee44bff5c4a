import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { Connection, ConnectionOptions } from "@temporalio/client";
import type { NativeConnectionOptions } from "@temporalio/worker";
import { codeOf, KapiError, messageOf } from "../core/errors.ts";
import { sha256 } from "../system/files.ts";
import type { Env } from "../system/paths.ts";
import { setVariables } from "./environment.ts";
import { DEFAULT_NAMESPACE, LOOPBACK, liveRecord } from "./records.ts";

const PROBE_TIMEOUT_MS = 5000;
const GRPC_NOT_FOUND = 5;
const GRPC_PERMISSION_DENIED = 7;
const GRPC_UNAUTHENTICATED = 16;

/** The Temporal service that clients and the worker talk to. */
export interface Target {
  address: string;
  namespace: string;
  embedded: boolean;
  credentials: Pick<NativeConnectionOptions, "tls" | "apiKey" | "metadata">;
}

export function embeddedTarget(port: number): Target {
  return { address: `${LOOPBACK}:${port}`, namespace: DEFAULT_NAMESPACE, embedded: true, credentials: {} };
}

/** Avoids loading the library that reads Temporal's settings when there are none. */
function mayNameCluster(env: Env): boolean {
  const home = env.HOME || homedir();
  const folders = [env.XDG_CONFIG_HOME ?? "", join(home, ".config"), join(home, "Library", "Application Support")];
  return (
    Object.keys(env).some((name) => name.startsWith("TEMPORAL_")) ||
    folders.some((folder) => existsSync(join(folder, "temporalio")))
  );
}

/** The cluster that Temporal's own variables and profiles select, if they give an address. */
export async function configuredCluster(env: Env): Promise<Target | undefined> {
  if (!mayNameCluster(env)) return undefined;
  const { loadClientConnectConfig } = await import("@temporalio/envconfig");
  try {
    const { connectionOptions, namespace } = loadClientConnectConfig({ overrideEnvVars: setVariables(env) });
    const { address, tls, apiKey, metadata } = connectionOptions;
    if (!address) return undefined;
    const credentials = { tls, apiKey, metadata };
    return { address, namespace: namespace ?? DEFAULT_NAMESPACE, embedded: false, credentials };
  } catch (error) {
    throw new KapiError(
      "invalid_temporal_config",
      `Temporal's client settings cannot be read: ${firstLine(error)}`,
      "Check the TEMPORAL_* variables and temporal.toml.",
    );
  }
}

/** The service that the live worker polls, if this environment has the means to reach it. */
export async function runningTarget(env: Env): Promise<Target | undefined> {
  const link = liveRecord(env, "worker")?.link;
  if (link?.embedded) return { address: link.address, namespace: link.namespace, embedded: true, credentials: {} };
  const cluster = await configuredCluster(env);
  return cluster && fingerprintOf(cluster) === link?.fingerprint ? cluster : undefined;
}

/** Changes with the credentials too, so that a worker holding an old key is replaced. */
export function fingerprintOf(target: Target): string {
  return sha256(JSON.stringify(target));
}

/** A connection to a target whose namespace has just answered. */
export async function connect(target: Target): Promise<Connection> {
  await probe(target);
  return lazyConnection(target);
}

/** Asks once, without the client's usual retries, so that a wrong address fails at once. `then` may use the connection. */
export async function probe(target: Target, then?: (connection: Connection) => Promise<unknown>): Promise<void> {
  let connection: Connection | undefined;
  try {
    const opened = await lazyConnection(target, { interceptors: [] });
    connection = opened;
    await opened.withDeadline(Date.now() + PROBE_TIMEOUT_MS, async () => {
      await opened.workflowService.describeNamespace({ namespace: target.namespace });
      await then?.(opened);
    });
  } catch (error) {
    throw connectionFailure(target, error);
  } finally {
    await connection?.close();
  }
}

async function lazyConnection(target: Target, options: ConnectionOptions = {}): Promise<Connection> {
  // Loaded late, so that the server and the worker boot meanwhile.
  const { Connection } = await import("@temporalio/client");
  const channelArgs = {
    // In the shared pool, a new connection would sit out the back-off of one that failed before the server was up.
    "grpc.use_local_subchannel_pool": 1,
    ...(target.embedded && { "grpc.enable_http_proxy": 0, "grpc.max_reconnect_backoff_ms": 1000 }),
  };
  return Connection.lazy({ address: target.address, ...target.credentials, channelArgs, ...options });
}

function connectionFailure({ address, namespace, embedded }: Target, error: unknown): KapiError {
  if (embedded) {
    const message = `Kapi's Temporal server at ${address} does not answer.`;
    return new KapiError("server_unreachable", message, "Run `kapi runtime stop`, then try again.");
  }
  if (codeOf(error) === GRPC_NOT_FOUND) {
    const message = `The Temporal cluster at ${address} has no namespace "${namespace}".`;
    return new KapiError("namespace_not_found", message, "Create it, or name another in TEMPORAL_NAMESPACE.");
  }
  if (codeOf(error) === GRPC_UNAUTHENTICATED || codeOf(error) === GRPC_PERMISSION_DENIED) {
    const message = `The Temporal cluster at ${address} refuses access to "${namespace}": ${firstLine(error)}`;
    return new KapiError("cluster_refused", message, "Check TEMPORAL_API_KEY or the profile's key, and the namespace.");
  }
  return new KapiError(
    "cluster_unreachable",
    `Cannot use the Temporal cluster at ${address}: ${firstLine(error)}`,
    "Check TEMPORAL_ADDRESS or the Temporal profile. With neither, Kapi runs its own server.",
  );
}

function firstLine(error: unknown): string {
  return messageOf(error).replace(/\n.*/s, "");
}
