import { spawnSync } from "node:child_process";
import { bootId, procStat } from "./proc.ts";

/** Identifies one process: pids are reused, but not by a process that started at the same moment. */
export interface ProcessMark {
  pid: number;
  /** Null when the process had already ended. */
  started: string | null;
}

export function markOf(pid: number): ProcessMark {
  return { pid, started: process.platform === "linux" ? startFromProc(pid) : startFromPs(pid) };
}

/** A zombie does not count. */
export function isAlive(mark: ProcessMark): boolean {
  return mark.started !== null && markOf(mark.pid).started === mark.started;
}

function startFromProc(pid: number): string | null {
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
