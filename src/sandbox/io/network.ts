// The network of a strict sandbox. One process outside it runs a proxy that admits only the listed hosts. On Linux the
// sandbox has a network of its own with nothing but loopback, so a second process inside passes ports out over Unix sockets.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { type AddressInfo, connect, createServer, type ListenOptions, type NetConnectOpts } from "node:net";
import { constants } from "node:os";
import { join } from "node:path";
import { remove } from "../../system/files.ts";
import type { Env } from "../../system/paths.ts";
import { readProc } from "../../system/proc.ts";
import { unique } from "../../text/text.ts";
import { isAllowed, loopbackPorts } from "../domains.ts";
import { domainDenial } from "../policy.ts";

export interface NetworkPlan {
  /** The command that runs what follows it in the sandbox. */
  sandbox: string[];
  hasOwnNetwork: boolean;
  domains: string[];
}

interface Bridge {
  folder?: string;
  proxyPort: number;
  ports: number[];
}

/** Runs the program in the sandbox, behind the filter. Returns its exit status. */
export async function runOutside(
  { sandbox, hasOwnNetwork, domains }: NetworkPlan,
  program: string[],
  self: string,
): Promise<number> {
  const proxyPort = await startFilter(domains);
  if (!hasOwnNetwork) return runInside({ proxyPort, ports: [] }, [...sandbox, ...program]);
  const listed = loopbackPorts(domains);
  const ports = unique([proxyPort, ...(listed === "all" ? listeningPorts() : listed)]);
  // Not in TMPDIR, since a socket's path can have only about 100 characters.
  const folder = mkdtempSync("/tmp/kapi-net-");
  process.once("exit", () => remove(folder)).once("SIGTERM", () => process.exit(143));
  await Promise.all(
    ports.map((port) =>
      forward({ path: join(folder, String(port)) }, { host: "localhost", port, autoSelectFamily: true }),
    ),
  );
  const bridge: Bridge = { folder, proxyPort, ports };
  return run([...sandbox, process.execPath, self, "inside", JSON.stringify(bridge), ...program], process.env);
}

export async function runInside({ folder = "", proxyPort, ports }: Bridge, program: string[]): Promise<number> {
  // A port below 1024 cannot be opened here. The proxy still reaches it.
  await Promise.allSettled(
    ports.map((port) => forward({ host: "127.0.0.1", port }, { path: join(folder, String(port)) })),
  );
  const { KAPI_NODE_OPTIONS, ...env } = process.env;
  const proxy = `http://127.0.0.1:${proxyPort}`;
  const settings = { HTTP_PROXY: proxy, HTTPS_PROXY: proxy, ALL_PROXY: proxy, NO_PROXY: "localhost,127.0.0.1,::1" };
  const spellings = Object.entries(settings).flatMap(([name, value]) => [
    [name, value],
    [name.toLowerCase(), value],
  ]);
  return run(program, {
    ...env,
    ...Object.fromEntries(spellings),
    NODE_USE_ENV_PROXY: "1",
    NODE_OPTIONS: KAPI_NODE_OPTIONS,
  });
}

async function startFilter(domains: readonly string[]): Promise<number> {
  const { RequestError, Server } = await import("proxy-chain");
  const { HTTPS_PROXY, https_proxy, NO_PROXY, no_proxy } = process.env;
  const direct = [
    "localhost",
    ...(NO_PROXY ?? no_proxy ?? "").split(/[\s,]+/).flatMap((host) => [host, host.replace(/^\*?\.?/, "*.")]),
  ];
  const told = new Set<string>();
  const proxy = new Server({
    host: "127.0.0.1",
    port: 0,
    prepareRequestFunction({ hostname, port }) {
      if (isAllowed(domains, hostname, port))
        return { upstreamProxyUrl: isAllowed(direct, hostname, port) ? null : HTTPS_PROXY || https_proxy || null };
      if (!told.has(hostname)) console.error(domainDenial(hostname));
      told.add(hostname);
      throw new RequestError(domainDenial(hostname), 403);
    },
  });
  await proxy.listen();
  return (proxy.server.address() as AddressInfo).port;
}

async function forward(from: ListenOptions, to: NetConnectOpts): Promise<void> {
  const server = createServer({ allowHalfOpen: true }, (near) => {
    const far = connect({ ...to, allowHalfOpen: true });
    near.on("error", () => far.destroy()).pipe(far);
    far.on("error", () => near.destroy()).pipe(near);
  });
  await once(server.listen(from), "listening");
}

function listeningPorts(): number[] {
  const listening = /^\s*\d+: \w+:(\w{4}) \w+:\w{4} 0A /gm;
  return ["tcp", "tcp6"].flatMap((table) =>
    [...readProc(`net/${table}`).matchAll(listening)].map(([, port = ""]) => Number.parseInt(port, 16)),
  );
}

async function run([program = "", ...args]: readonly string[], env: Env): Promise<number> {
  const [code, signal] = (await once(spawn(program, args, { env, stdio: "inherit" }), "exit")) as [
    number | null,
    NodeJS.Signals,
  ];
  return code ?? 128 + constants.signals[signal];
}
