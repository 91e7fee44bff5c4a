import { duration } from "../text/text.ts";
import { hasEnded } from "./run.ts";
import type { Snapshot } from "./snapshot.ts";

/** The backend of the commands that Kapi runs itself. */
export const SHELL_BACKEND = "shell";
const SILENT_AFTER_SECONDS = 300;

/** One agent call or command that a worker was given. */
export interface Dispatch {
  label: string;
  backend: string;
  /** In the run's folder. */
  log: string;
  startedAt: string;
}

export interface TmuxHandle {
  socket: string;
  session: string;
}

/** What one of a run's worktrees is being used for, or was last. */
export interface WorkerRecord extends Dispatch {
  slot: number;
  workspace: string;
  /** The run, and the Kapi process that supervises the step. */
  owner: { run: string; pid: number; started: string | null };
  pid: number | null;
  /** Tells the process from a later one with the same id. */
  started: string | null;
  tmux: TmuxHandle | null;
  /** Why there is no tmux session, though the config asks for one. */
  tmuxFailure?: string;
  doing: string;
  recentOutput: string[];
  /** When it last printed anything. */
  heartbeatAt: string;
  /** When its first output is due. Null once that has come. */
  readyBy: string | null;
  endedAt: string | null;
  releasedAt: string | null;
  /** The most recent, ending with this one. */
  dispatches: Dispatch[];
}

export type WorkerState =
  "active" | "completed-retained" | "safe-to-close" | "stale-registry" | "cleanup-released" | "closed";

/** Which of a record's processes and sessions are alive. */
export interface Signs {
  owner: boolean;
  process: boolean;
  tmux: boolean;
}

/** Computed on each read and never stored, since a crash leaves nobody to store it. */
export function workerState(record: WorkerRecord, alive: Signs, run: Pick<Snapshot, "status">): WorkerState {
  if (!hasEnded(run)) {
    if (record.endedAt) return "completed-retained";
    return alive.owner || alive.process ? "active" : "stale-registry";
  }
  if (alive.process || alive.tmux) return "safe-to-close";
  if (record.releasedAt) return "cleanup-released";
  return record.endedAt ? "closed" : "stale-registry";
}

/** A warning for an agent that has been silent for too long. A check may be as quiet as it likes. */
export function silenceOf({ backend, heartbeatAt, readyBy, endedAt }: WorkerRecord, now: number): string | undefined {
  if (endedAt || backend === SHELL_BACKEND) return undefined;
  const seconds = (now - Date.parse(heartbeatAt)) / 1000;
  if (seconds >= SILENT_AFTER_SECONDS) return `silent for ${duration(seconds)}`;
  return readyBy && now > Date.parse(readyBy) ? `silent since it started ${duration(seconds)} ago` : undefined;
}

/** A snapshot, and what only the clock can add to it. */
export interface RunStatus extends Snapshot {
  /** Present while an agent is flagged. */
  silent?: { slot: number; message: string }[];
}
