// What Linux says of a process.
import { readdirSync, readFileSync } from "node:fs";
import { sum } from "./figures.js";

const MS_PER_TICK = 10;
const SAMPLE_MS = 10;

/** Empty once the process is gone. */
function read(pid, file) {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "utf8");
  } catch {
    return "";
  }
}

export function residentMb(pid) {
  return Number(/VmRSS:\s*(\d+)/.exec(read(pid, "status"))?.[1] ?? 0) / 1024;
}

/** The most that the processes held together until `work` settled. */
export async function peakMb(pids, work) {
  let peak = 0;
  const sample = () => {
    peak = Math.max(peak, sum(pids.map(residentMb)));
  };
  const timer = setInterval(sample, SAMPLE_MS);
  sample();
  await work.finally(() => clearInterval(timer));
  return peak;
}

/** Milliseconds of CPU so far: a process's own, that of the children it has reaped, and that of all its descendants. */
export function cpuOf(pid) {
  const processes = readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .map(statOf);
  const below = (parent) =>
    parent.reaped + sum(processes.filter(({ ppid }) => ppid === parent.pid).map((child) => child.own + below(child)));
  const stat = statOf(pid);
  return { own: stat.own, reaped: stat.reaped, descendants: below(stat) };
}

function statOf(pid) {
  // The fields are counted from the end of the name, which may hold spaces.
  const fields = read(pid, "stat").split(") ").at(-1).split(" ").map(Number);
  const ms = (user) => (fields[user] + fields[user + 1]) * MS_PER_TICK;
  return { pid: Number(pid), ppid: fields[1], own: ms(11), reaped: ms(13) };
}
