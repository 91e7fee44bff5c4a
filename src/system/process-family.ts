import { realpathSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { codeOf } from "../core/errors.ts";
import { awakeMs } from "./awake-clock.ts";
import { unlessMissing } from "./files.ts";
import type { Spool } from "./process-spool.ts";
import { openProcessTable, type ProcessEntry } from "./process-table.ts";

const KILL_AFTER_MS = 2000;
/** A process in uninterruptible sleep outlasts SIGKILL, but runs no more of its own code. */
const GIVE_UP_AFTER_MS = 10_000;
const RECHECK_MS = 15;

/**
 * A program and all that it started. No single test finds them all, since a descendant can be orphaned, start a session,
 * clear its environment or redirect its output. So any one match counts, and a member once seen is remembered.
 */
export class ProcessFamily {
  readonly #table = openProcessTable();
  readonly #marker: string;
  readonly #spool: Spool | undefined;
  readonly #outputs: string[];
  #known = new Set<string>();
  /** Kept only while a member is in them: after that the number may be reused. */
  #sessions = new Set<number>();
  #sampledAt = awakeMs();

  private constructor(marker: string, spool?: Spool) {
    this.#marker = marker;
    this.#spool = spool;
    const outputs = spool ? [spool.path("stdout"), spool.path("stderr")] : [];
    this.#outputs = outputs.flatMap((path) => unlessMissing(() => realpathSync.native(path)) ?? []);
  }

  static marked(marker: string): ProcessFamily {
    return new ProcessFamily(marker);
  }

  /** The processes that an earlier attempt left running. */
  static leftIn(spool: Spool, marker: string): ProcessFamily {
    const family = new ProcessFamily(marker, spool);
    family.#known = new Set(spool.descendants());
    return family;
  }

  /** For a program that is about to start. */
  static beforeStart(spool: Spool, marker: string): ProcessFamily {
    const family = new ProcessFamily(marker, spool);
    family.#table.ignoreExisting();
    return family;
  }

  adopt(sessionLeader: number): void {
    this.#sessions.add(sessionLeader);
  }

  async sampleIfDue(): Promise<void> {
    if (awakeMs() - this.#sampledAt < this.#table.sampleIntervalMs) return;
    const before = this.#known;
    const members = await this.#sample();
    if (members.some(({ identity }) => !before.has(identity))) this.#spool?.recordDescendants(this.#known);
  }

  /** Resolves when every member is gone, with how many there were. */
  async end(): Promise<number> {
    const start = awakeMs();
    const signalled = new Set<string>();
    const outOfReach = new Set<string>();
    for (let waited = 0; waited < GIVE_UP_AFTER_MS; waited = awakeMs() - start) {
      const members = (await this.#sample()).filter(({ identity }) => !outOfReach.has(identity));
      if (members.length === 0) break;
      const force = waited >= KILL_AFTER_MS;
      for (const { pid, identity } of members.filter((member) => force || !signalled.has(member.identity))) {
        (send(pid, force ? "SIGKILL" : "SIGTERM") ? signalled : outOfReach).add(identity);
      }
      await setTimeout(RECHECK_MS);
    }
    return signalled.size;
  }

  /** Parents come before their children, so that a wrapper is dead before it could record its program's exit. */
  async #sample(): Promise<ProcessEntry[]> {
    const entries = (await this.#table.read()).filter(({ pid }) => pid !== process.pid);
    const roots = entries.filter((entry) => this.#recognises(entry));
    const byPid = withDescendants(roots, entries);
    const members = parentsFirst(byPid);
    const leaders = members.map(({ leader }) => leader);
    this.#sessions = new Set(leaders.filter((leader) => byPid.has(leader) || this.#sessions.has(leader)));
    this.#known = new Set(members.map(({ identity }) => identity));
    this.#sampledAt = awakeMs();
    return members;
  }

  #recognises(entry: ProcessEntry): boolean {
    return (
      this.#known.has(entry.identity) ||
      this.#sessions.has(entry.leader) ||
      entry.carries(this.#marker) ||
      entry.writesTo(this.#outputs)
    );
  }
}

function withDescendants(roots: ProcessEntry[], entries: ProcessEntry[]): Map<number, ProcessEntry> {
  const members = new Map(roots.map((entry) => [entry.pid, entry]));
  // A Map's iterator also visits what is added on the way.
  for (const pid of members.keys()) {
    for (const entry of entries) if (entry.parent === pid || entry.leader === pid) members.set(entry.pid, entry);
  }
  return members;
}

function parentsFirst(members: Map<number, ProcessEntry>): ProcessEntry[] {
  const all = [...members.values()];
  const ordered = new Set(all.filter(({ parent }) => !members.has(parent)));
  for (const { pid } of ordered) {
    for (const entry of all) if (entry.parent === pid) ordered.add(entry);
  }
  return [...ordered];
}

/** Returns false for a process that Kapi may not signal, such as one started with sudo. */
function send(pid: number, signal: NodeJS.Signals): boolean {
  try {
    return process.kill(pid, signal);
  } catch (error) {
    return codeOf(error) === "ESRCH";
  }
}
