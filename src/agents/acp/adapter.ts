import { resolve } from "node:path";
import { remove, writeFile } from "../../system/files.ts";
import type { Adapter, AgentReply, AgentRequest } from "../adapter.ts";
import { hintsFor, isKnownAcp } from "../built-in.ts";
import { runHeadless } from "../headless.ts";
import { bundledScript } from "../program.ts";
import { grantedTools, mayWrite } from "../tools.ts";
import type { BridgePlan } from "./bridge-protocol.ts";
import { AcpEvents } from "./events.ts";
import { type AcpLaunch, LAUNCHES } from "./launch.ts";

/** How long a cancelled agent gets to end its turn and report what it spent. */
const CANCEL_GRACE_MS = 2000;

export function createAcpAdapter(name: string, command: readonly string[]): Adapter {
  return { call: (request) => call(name, command, request) };
}

async function call(name: string, command: readonly string[], request: AgentRequest): Promise<AgentReply> {
  const launch: AcpLaunch = isKnownAcp(name) ? LAUNCHES[name](request) : { model: request.model };
  const cancelFile = resolve(request.spool, "cancel");
  const plan: BridgePlan = { tools: grantedTools(request), model: launch.model, cancelFile };
  const program = {
    name,
    argv: [...command, ...(launch.args ?? [])],
    launcher: [process.execPath, bundledScript("acp/bridge", "acp-bridge"), JSON.stringify(plan)],
    // An agent need not ask before it writes.
    readOnly: mayWrite(request) ? undefined : { hidden: launch.hidden ?? [] },
  };

  const stopped = new AbortController();
  const stop = (): void => stopped.abort(request.signal.reason);
  let grace: NodeJS.Timeout | undefined;
  function cancel(): void {
    grace = setTimeout(stop, CANCEL_GRACE_MS);
    try {
      writeFile(cancelFile, "");
    } catch {
      stop();
    }
  }
  remove(cancelFile);
  if (request.signal.aborted) stop();
  request.signal.addEventListener("abort", cancel);
  try {
    const events = new AcpEvents(request, hintsFor(name), stop);
    const env = { ...request.env, ...launch.env };
    const reply = await runHeadless(program, { ...request, env, signal: stopped.signal }, events);
    request.signal.throwIfAborted();
    return events.denied.length > 0 ? { ...reply, denied: events.denied } : reply;
  } finally {
    request.signal.removeEventListener("abort", cancel);
    clearTimeout(grace);
  }
}
