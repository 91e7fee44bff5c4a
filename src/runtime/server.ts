import { once } from "node:events";
import { createConnection } from "node:net";
import { sha256 } from "../system/files.ts";
import { isAlive } from "../system/liveness.ts";
import { type Env, kapiHome } from "../system/paths.ts";
import { endProcesses, ownerMark } from "../system/process.ts";
import { findTemporal } from "./binary.ts";
import { endDaemon, readLog, START_TIMEOUT_MS, startDaemon, startFailure } from "./daemon.ts";
import { databasePath, isDatabaseEmpty, reportsDamage, setDatabaseAside } from "./database.ts";
import { serverEnv } from "./environment.ts";
import { type Progress, taskQueueOf } from "./home.ts";
import { poll } from "./poll.ts";
import { choosePorts, sparePorts } from "./ports.ts";
import { requireRightToStart, requireRuntimeInReach } from "./reach.ts";
import { LOOPBACK, liveRecord, type Ports, readRecord, type ServerRecord, writeRecord } from "./records.ts";
import { SEARCH_ATTRIBUTES } from "./search-attributes.ts";
import { embeddedTarget, probe, type Target } from "./target.ts";

const START_ATTEMPTS = 5;
const RETENTION = "30 days";

interface Hooks {
  onProgress?: Progress | undefined;
  /** Called once a new server is booting. */
  meanwhile?: (() => Promise<void>) | undefined;
}

/** This home's server, started if it does not run. The caller holds the runtime lock. */
export async function ensureServer(env: Env, { onProgress, meanwhile }: Hooks = {}): Promise<Target> {
  const running = liveRecord(env, "server");
  if (running && !running.ready) requireRuntimeInReach(env);
  if (running && (running.ready || (await comesUp(env, running)))) return embeddedTarget(running.port);

  requireRightToStart(env);
  const program = await findTemporal(env, onProgress);
  onProgress?.("Starting the Temporal server");
  await endUnrecordedServer(env);
  return startServer(env, program, { onProgress, meanwhile });
}

async function startServer(env: Env, program: string, { onProgress, meanwhile }: Hooks): Promise<Target> {
  const previous = readRecord(env, "server");
  const startAfresh = (): void => {
    const aside = setDatabaseAside(env);
    onProgress?.(`The server's database was damaged, and is now ${aside}. Open runs go on with kapi resume.`);
  };
  if (isDatabaseEmpty(env)) startAfresh();
  let isPortTaken = false;
  for (let attempt = 1; attempt <= START_ATTEMPTS; attempt++) {
    const server = await launch(env, program, isPortTaken ? await sparePorts() : await choosePorts(env, previous));
    if (attempt === 1) await meanwhile?.();
    if (await comesUp(env, server)) return embeddedTarget(server.port);
    const log = readLog(env, "server");
    isPortTaken = log.includes("address already in use");
    if (reportsDamage(log)) startAfresh();
    else if (!isPortTaken) break;
  }
  throw startFailure(env, "server");
}

export async function stopServer(env: Env): Promise<void> {
  const server = liveRecord(env, "server");
  if (server) await endDaemon(env, "server", server);
  await endUnrecordedServer(env);
}

/** A client that is killed between starting a server and recording it leaves one that only its mark can find. */
function endUnrecordedServer(env: Env): Promise<number> {
  return endProcesses(serverOwner(env));
}

function serverOwner(env: Env): { run: string; step: string } {
  return { run: "server", step: kapiHome(env) };
}

async function launch(env: Env, program: string, ports: Ports): Promise<ServerRecord> {
  const args = [
    ["server", "start-dev"],
    ["--ip", LOOPBACK],
    ["--port", String(ports.port)],
    ["--ui-port", String(ports.uiPort)],
    ["--ui-disable-news-fetch"],
    ["--db-filename", databasePath(env)],
    ["--sqlite-pragma", "journal_mode=WAL"],
    // The default rate adds 30 ms to every activity.
    ["--dynamic-config-value", "history.transferProcessorMaxPollRPS=1000"],
    // By default no timer and no retry fires in under a second.
    ["--dynamic-config-value", 'history.timerProcessorMaxTimeShift="100ms"'],
    ["--namespace", markerNamespace(env)],
    ...SEARCH_ATTRIBUTES.map((name) => ["--search-attribute", `${name}=Keyword`]),
  ].flat();
  const marked = { ...serverEnv(env), ...ownerMark(serverOwner(env)) };
  const server = { ...(await startDaemon(marked, "server", program, args)), ...ports, ready: false };
  writeRecord(env, "server", server);
  return server;
}

/** Another home's server may win the port and answer in place of ours. Only ours has this empty namespace. */
function markerNamespace(env: Env): string {
  return `kapi-home-${sha256(`${taskQueueOf(env)} ${kapiHome(env)}`).slice(0, 12)}`;
}

async function comesUp(env: Env, server: ServerRecord): Promise<boolean> {
  const target = embeddedTarget(server.port);
  const { msToTs } = await import("@temporalio/common");
  // Loaded now, while the server boots.
  await import("@temporalio/client");
  const config = { workflowExecutionRetentionTtl: msToTs(RETENTION) };
  const isSetUp = (): Promise<boolean> =>
    probe({ ...target, namespace: markerNamespace(env) }, ({ workflowService }) =>
      workflowService.updateNamespace({ namespace: target.namespace, config }),
    ).then(
      () => true,
      () => false,
    );
  const answered = await poll(
    async () => !isAlive(server) || ((await isListening(server.port)) && isSetUp()),
    START_TIMEOUT_MS,
  );
  if (answered && isAlive(server)) {
    writeRecord(env, "server", { ...server, ready: true });
    return true;
  }
  await endDaemon(env, "server", server);
  return false;
}

/** Far cheaper than a gRPC call, and the server needs the processor meanwhile. */
function isListening(port: number): Promise<boolean> {
  const socket = createConnection(port, LOOPBACK);
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}
