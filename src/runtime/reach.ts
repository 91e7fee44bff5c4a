import { KapiError } from "../core/errors.ts";
import { livenessOf, seesOwnProcesses } from "../system/liveness.ts";
import type { Env } from "../system/paths.ts";
import { liveRecord, type Part, runtimePath } from "./records.ts";

const PARTS: readonly Part[] = ["server", "worker"];

/** Throws if a part of the runtime runs where this process can neither see nor signal it. */
export function requireRuntimeInReach(env: Env): void {
  for (const part of PARTS) {
    const record = liveRecord(env, part);
    if (record && livenessOf(record) === "hidden")
      throw new KapiError(
        "runtime_out_of_reach",
        `A sandbox or a container separates this command from Kapi's ${part}, so Kapi left the runtime as it is.`,
        `Run the command where the runtime was started, usually outside the sandbox. If the ${part} is surely gone, delete ${runtimePath(env, `${part}.json`)}.`,
      );
  }
}

/** A process may be started only beside the rest of the runtime, and only where it can be recorded. */
export function requireRightToStart(env: Env): void {
  requireRuntimeInReach(env);
  if (seesOwnProcesses()) return;
  throw new KapiError(
    "runtime_out_of_reach",
    "This command runs in a sandbox whose /proc does not show its own processes, so it cannot start the runtime.",
    "Run kapi runtime start outside the sandbox, then try again.",
  );
}
