import { spawnSync } from "node:child_process";
import { codeOf } from "../core/errors.ts";
import { bootId, procStat, readProcLink } from "./proc.ts";

/** Identifies one process: pids are reused, but not by a process that started at the same moment. */
export interface ProcessMark {
  pid: number;
  /** Null when the process had already ended. */
  started: string | null;
  /** The Linux pid namespace in which `pid` is valid. Version 0.1 recorded none. */
  pidNamespace?: string;
}

/** `hidden`: a sandbox or a container lies between this process and that one, which may or may not be running. */
export type Liveness = "alive" | "dead" | "hidden";

const IS_LINUX = process.platform === "linux";

export function markOf(pid: number): ProcessMark {
  if (!IS_LINUX) return { pid, started: startFromPs(pid) };
  return { pid, started: startFromProc(pid === process.pid ? "self" : pid), pidNamespace: ownNamespace() };
}

/** A zombie is dead. Only a process that is `alive` may be signalled. */
export function livenessOf(mark: ProcessMark): Liveness {
  if (mark.started === null) return "dead";
  return IS_LINUX ? livenessFromProc(mark, mark.started) : livenessFromPs(mark);
}

/** False only for a process that is known to be gone. */
export function isAlive(mark: ProcessMark): boolean {
  return livenessOf(mark) !== "dead";
}

export function isThisProcess(mark: ProcessMark | undefined): boolean {
  return mark?.pid === process.pid && (mark.pidNamespace ?? ownNamespace()) === ownNamespace();
}

/** False in a sandbox that has its own process ids but shows the /proc of its host. */
export function seesOwnProcesses(): boolean {
  return !IS_LINUX || readProcLink("self") === String(process.pid);
}

function ownNamespace(): string {
  return readProcLink("self/ns/pid");
}

function livenessFromProc({ pid, pidNamespace }: ProcessMark, started: string): Liveness {
  const [boot, startTime] = started.split("/");
  if (boot !== bootId()) return "dead";
  if (pidNamespace !== undefined && pidNamespace !== ownNamespace()) return "hidden";
  if (markOf(pid).started === started) return "alive";
  // A process that is older than this namespace's first one ran in another.
  return pidNamespace === undefined && Number(startTime) < Number(procStat(1)?.startTime) ? "hidden" : "dead";
}

function livenessFromPs({ pid, started }: ProcessMark): Liveness {
  const found = startFromPs(pid);
  if (found !== null) return found === started ? "alive" : "dead";
  if (startFromPs(process.pid) !== null) return "dead";
  // A sandbox may forbid `ps`, and then all that can be known is whether the pid is in use.
  try {
    process.kill(pid, 0);
    return "hidden";
  } catch (error) {
    return codeOf(error) === "ESRCH" ? "dead" : "hidden";
  }
}

function startFromProc(pid: number | "self"): string | null {
  const stat = procStat(pid);
  return stat ? `${bootId()}/${stat.startTime}` : null;
}

function startFromPs(pid: number): string | null {
  const { stdout } = spawnSync("/bin/ps", ["-o", "stat=,lstart=", "-p", String(pid)], {
    encoding: "utf8",
    env: { LC_ALL: "C", TZ: "UTC" },
  });
  const [state, ...start] = (stdout ?? "").trim().split(/\s+/);
  return !state || state.startsWith("Z") ? null : start.join(" ");
}
