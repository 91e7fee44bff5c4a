import { follow } from "../../client/follow.ts";
import { runtimeDownAdvice } from "../../core/advice.ts";
import { KapiError } from "../../core/errors.ts";
import { numberOf } from "../../core/names.ts";
import { type Dispatch, SHELL_BACKEND, type WorkerRecord } from "../../core/workers.ts";
import type { Context } from "../../project/context.ts";
import { runtimeStatus } from "../../runtime/status.ts";
import type { RunFolder } from "../../store/run-folder.ts";
import { readWorkers } from "../../store/workers.ts";
import { joinCommand } from "../../system/tmux.ts";
import { inspectWorkers, type Worker } from "./probe.ts";

export interface AttachOptions {
  /** A slot. By default all of them. */
  worker?: number;
}

export type OutputListener = (text: string, from: Dispatch & { slot: number }) => void;

export interface Attachment {
  run: string;
  workers: Worker[];
  /** The command that joins a worker's tmux session, an active one's by preference. Null when there is no session. */
  command: string[] | null;
  /** Gives each worker's output from its latest agent call on, until the run or the runtime stops. */
  follow(onOutput: OutputListener, signal?: AbortSignal): Promise<void>;
}

export async function attach(context: Context, folder: RunFolder, { worker }: AttachOptions): Promise<Attachment> {
  const run = folder.state();
  const isChosen = ({ slot }: WorkerRecord): boolean => worker === undefined || slot === worker;
  const workers = (await inspectWorkers(context, folder, run)).filter(isChosen);
  if (worker !== undefined && workers.length === 0) {
    const next = `kapi probe ${numberOf(run.id)} lists its workers.`;
    throw new KapiError("unknown_worker", `${run.id} has no worker ${worker}.`, next);
  }
  const watched = workers.filter(({ tmux }) => tmux);
  const session = (watched.find(({ state }) => state === "active") ?? watched[0])?.tmux;
  return {
    run: run.id,
    workers,
    command: session ? joinCommand(session, context.env) : null,
    async follow(onOutput, signal) {
      const relay = relayLogs(folder, workers.flatMap(beforeLatestAgent), onOutput);
      const onUpdate = (): void => readWorkers(folder).filter(isChosen).forEach(relay);
      const down = { reason: "runtime_down", ...runtimeDownAdvice(run.id) };
      await follow(folder, async () => (runtimeStatus(context.env).running ? undefined : down), { onUpdate, signal });
    },
  };
}

function beforeLatestAgent({ dispatches }: WorkerRecord): Dispatch[] {
  const latest = dispatches.findLastIndex(({ backend }) => backend !== SHELL_BACKEND);
  return dispatches.slice(0, latest);
}

/** Returns a function that passes on what a worker's logs have gained since it was last called. */
function relayLogs(folder: RunFolder, skipped: Dispatch[], onOutput: OutputListener): (record: WorkerRecord) => void {
  const keyOf = ({ log, startedAt }: Dispatch): string => `${startedAt} ${log}`;
  const finished = new Set(skipped.map(keyOf));
  const passed = new Map<string, number>();
  return (record) => {
    for (const dispatch of record.dispatches.filter((one) => !finished.has(keyOf(one)))) {
      const key = keyOf(dispatch);
      const log = folder.read(dispatch.log) ?? "";
      const end = log.lastIndexOf("\n") + 1;
      const text = log.slice(passed.get(key) ?? 0, end);
      if (text || !passed.has(key)) onOutput(text, { ...dispatch, slot: record.slot });
      passed.set(key, end);
      if (record.endedAt || key !== keyOf(record)) finished.add(key);
    }
  };
}
