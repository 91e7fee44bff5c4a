import { workflowStateOf } from "../../client/stall.ts";
import { type Advice, runtimeDownAdvice } from "../../core/advice.ts";
import { numberOf } from "../../core/names.ts";
import { type Checkpoint, hasEnded, isWorking, type Status } from "../../core/run.ts";
import { type Signs, type WorkerRecord, type WorkerState, workerState } from "../../core/workers.ts";
import type { Context } from "../../project/context.ts";
import { type RuntimeStatus, runtimeStatus } from "../../runtime/status.ts";
import { connect, runningTarget } from "../../runtime/target.ts";
import type { RunFolder } from "../../store/run-folder.ts";
import { readWorkers, sessionMark } from "../../store/workers.ts";
import { isAlive } from "../../system/liveness.ts";
import { type Session, Tmux } from "../../system/tmux.ts";
import { describeWorker, statusOf } from "./silence.ts";

export interface Worker extends Omit<WorkerRecord, "tmux"> {
  state: WorkerState;
  alive: Signs;
  /** Null once the session is gone. */
  tmux: Session | null;
}

export interface Probe {
  ok: boolean;
  run: string;
  status: Status;
  runtime: RuntimeStatus;
  workers: Worker[];
  problems: Advice[];
}

export async function probe(context: Context, folder: RunFolder): Promise<Probe> {
  const run = statusOf(folder);
  const number = numberOf(run.id);
  const runtime = runtimeStatus(context.env);
  const workers = await inspectWorkers(context, folder, folder.state());
  const stale = hasEnded(run) ? workers.filter(({ state }) => state === "stale-registry") : [];
  const problems = [
    ...(isWorking(run) ? await obstacles(context, folder, runtime) : []),
    ...(run.silent ?? []).map(({ slot, message }) => ({
      message,
      next: `Watch it with kapi attach ${number} --worker ${slot}, or end its step with kapi interrupt ${number}.`,
    })),
    ...stale.map((worker) => ({
      message: `${describeWorker(worker)} is recorded as running, but its process is gone.`,
      next: "kapi cleanup --safe",
    })),
  ];
  return { ok: problems.length === 0, run: run.id, status: run.status, runtime, workers, problems };
}

/** Why a run that is recorded as active is making no progress. */
async function obstacles({ env, home }: Context, folder: RunFolder, runtime: RuntimeStatus): Promise<Advice[]> {
  const run = folder.state();
  if (!runtime.running) return [runtimeDownAdvice(run.id)];
  const { Client } = await import("@temporalio/client");
  const target = await runningTarget(env);
  if (!target) return [];
  const connection = await connect(target);
  const client = new Client({ connection, namespace: target.namespace });
  const { stall } = await workflowStateOf(client, home, run).finally(() => connection.close());
  return stall && isWorking(folder.state()) ? [{ message: stall.message, next: stall.next }] : [];
}

export function inspectWorkers({ env }: Context, folder: RunFolder, run: Checkpoint): Promise<Worker[]> {
  const inspect = async (record: WorkerRecord): Promise<Worker> => {
    const { slot, owner, pid, started, tmux } = record;
    const session = tmux && (await new Tmux(env, tmux).find(sessionMark(run.uid, slot)));
    const alive = { owner: isAlive(owner), process: pid !== null && isAlive({ pid, started }), tmux: Boolean(session) };
    return { ...record, state: workerState(record, alive, run), alive, tmux: session ?? null };
  };
  return Promise.all(readWorkers(folder).map(inspect));
}
