import { randomInt } from "node:crypto";
import { createServer } from "node:net";
import { KapiError } from "../core/errors.ts";
import type { Env } from "../system/paths.ts";
import { poll } from "./poll.ts";
import { LOOPBACK, type Ports } from "./records.ts";

const DEFAULT_PORT = 7233;
const UI_OFFSET = 1000;
const HIGHEST_PORT = 65_535 - UI_OFFSET;
/** Below the ports that the system hands to outgoing connections, so that one is still free after a restart. */
const SPARE_PORTS = [12_000, 32_000] as const;
const SPARE_TRIES = 100;
/** A killed server holds its port for a moment after it is seen to be dead. */
const RELEASE_TIMEOUT_MS = 300;

/** The ports that this home's last server had, else the preferred ones, and spare ones in place of any that is taken. */
export async function choosePorts(env: Env, previous: Ports | undefined): Promise<Ports> {
  if (previous) await poll(() => isFree(previous.port), RELEASE_TIMEOUT_MS);
  const wanted = previous ?? preferredPorts(env);
  return { port: await freeOrSpare(wanted?.port), uiPort: await freeOrSpare(wanted?.uiPort) };
}

export async function sparePorts(): Promise<Ports> {
  return { port: await freeOrSpare(), uiPort: await freeOrSpare() };
}

function preferredPorts(env: Env): Ports | undefined {
  const port = Number(env.KAPI_TEMPORAL_PORT || DEFAULT_PORT);
  if (!Number.isInteger(port) || port < 0 || port > HIGHEST_PORT) {
    const message = `KAPI_TEMPORAL_PORT is ${env.KAPI_TEMPORAL_PORT}, which is not a usable port.`;
    throw new KapiError("invalid_environment", message, `Set it to a number up to ${HIGHEST_PORT}, or to 0 for any.`);
  }
  return port === 0 ? undefined : { port, uiPort: port + UI_OFFSET };
}

async function freeOrSpare(wanted?: number): Promise<number> {
  if (wanted !== undefined && (await isFree(wanted))) return wanted;
  for (let tries = 0; tries < SPARE_TRIES; tries++) {
    const port = randomInt(...SPARE_PORTS);
    if (await isFree(port)) return port;
  }
  const next = "Allow Kapi to listen on loopback, or set TEMPORAL_ADDRESS to use a cluster.";
  throw new KapiError("no_free_port", `No port can be opened on ${LOOPBACK}.`, next);
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = createServer((socket) => socket.destroy());
    probe.once("error", () => resolve(false));
    probe.listen(port, LOOPBACK, () => probe.close(() => resolve(true)));
  });
}
