import { readFileSync, readlinkSync } from "node:fs";

/** Fields of a live process's /proc/<pid>/stat. */
export interface ProcStat {
  parent: number;
  session: number;
  /** In clock ticks since the machine booted. */
  startTime: string;
}

const FIELD = { state: 0, parent: 1, session: 3, startTime: 19 };

/** Undefined for a process that has ended, and for a zombie: where nothing reaps orphans, that stays listed for ever. */
export function procStat(pid: number | string): ProcStat | undefined {
  const stat = readProc(`${pid}/stat`);
  // The fields follow the program's name, which may itself hold spaces and brackets.
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  if (stat === "" || ["Z", "X"].includes(fields[FIELD.state] ?? "")) return undefined;
  return {
    parent: Number(fields[FIELD.parent]),
    session: Number(fields[FIELD.session]),
    startTime: fields[FIELD.startTime] ?? "",
  };
}

export function bootId(): string {
  return readProc("sys/kernel/random/boot_id").trim();
}

export function readProc(path: string): string {
  return orEmpty(() => readFileSync(`/proc/${path}`, "latin1"));
}

export function readProcLink(path: string): string {
  return orEmpty(() => readlinkSync(`/proc/${path}`));
}

/** A process can vanish at any moment, or belong to another user. */
function orEmpty(read: () => string): string {
  try {
    return read();
  } catch {
    return "";
  }
}
