import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";

/** Names one process for good: ids are reused, but not by a process that started at the same moment. */
export interface ProcessMark {
  pid: number;
  /** Null when the process had already ended. */
  started: string | null;
}

export function markOf(pid: number): ProcessMark {
  return { pid, started: process.platform === "linux" ? startFromProc(pid) : startFromPs(pid) };
}

/** A zombie does not count: where nothing reaps orphans, as in many containers, it stays listed for ever. */
export function isAlive(mark: ProcessMark): boolean {
  return mark.started !== null && markOf(mark.pid).started === mark.started;
}

const PROC_START_TIME_FIELD = 19;

function startFromProc(pid: number): string | null {
  const stat = readProc(`${pid}/stat`);
  // The fields follow the program's name, which may itself hold spaces and brackets.
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  if (stat === "" || fields[0] === "Z" || fields[0] === "X") return null;
  return `${readProc("sys/kernel/random/boot_id").trim()}/${fields[PROC_START_TIME_FIELD]}`;
}

function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, "utf8");
  } catch {
    return "";
  }
}

function startFromPs(pid: number): string | null {
  const { stdout } = spawnSync("/bin/ps", ["-o", "stat=,lstart=", "-p", String(pid)], {
    encoding: "utf8",
    env: { LC_ALL: "C", TZ: "UTC" },
  });
  const [state, ...start] = (stdout ?? "").trim().split(/\s+/);
  return !state || state.startsWith("Z") ? null : start.join(" ");
}
