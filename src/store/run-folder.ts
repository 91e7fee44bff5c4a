import { existsSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { apply } from "../core/apply.ts";
import { KapiError } from "../core/errors.ts";
import { evidenceIn, type RecordedEvent } from "../core/events.ts";
import type { Evidence, Reference } from "../core/evidence.ts";
import { type Checkpoint, FILES, SCHEMA_VERSION } from "../core/run.ts";
import { type Snapshot, snapshotOf } from "../core/snapshot.ts";
import {
  readFile,
  readJson,
  readJsonIfIntact,
  sha256,
  unlessMissing,
  writeDurably,
  writeFile,
  writeJson,
} from "../system/files.ts";
import { appendEvents, lastLine, readLines } from "./event-log.ts";
import { firstStateFrom } from "./first-state.ts";

export const STATE = "state.json";
export const EVENTS = "events.jsonl";
export const SNAPSHOT = "snapshot.json";
/** The earliest state that was stored. With the events after it, it gives every later one. */
export const FIRST_STATE = "first-state.json";

/** `.ilchul/workflows/<mode>/<id>`: a run's state, events and artifacts. */
export class RunFolder {
  readonly dir: string;

  constructor(dir: string) {
    this.dir = dir;
  }

  exists(): boolean {
    return [STATE, EVENTS].some((name) => existsSync(join(this.dir, name)));
  }

  /** The path of a file of this run. No name leads outside, not even through a link. */
  path(name: string): string {
    const path = resolve(this.dir, name);
    let existing = path;
    while (!existsSync(existing)) existing = dirname(existing);
    const inside = (inner: string, outer: string): boolean => `${inner}${sep}`.startsWith(`${outer}${sep}`);
    if (
      path !== this.dir &&
      inside(path, this.dir) &&
      (!inside(existing, this.dir) || inside(realpathSync.native(existing), realpathSync.native(this.dir)))
    ) {
      return path;
    }
    throw new KapiError("outside_run", `${name} is not inside the run's folder.`, "Give a name such as verify.md.");
  }

  read(name: string): string | undefined {
    return readFile(this.path(name));
  }

  readJson<T>(name: string): T | undefined {
    return readJson<T>(this.path(name));
  }

  /** For a file that can be made again. */
  readJsonIfIntact<T>(name: string): T | undefined {
    return readJsonIfIntact<T>(this.path(name));
  }

  write(name: string, content: string): Reference {
    writeFile(this.path(name), content);
    return { ref: `artifact://${name}`, sha256: sha256(content) };
  }

  writeJson(name: string, value: unknown): Reference {
    return this.write(name, `${JSON.stringify(value, null, 2)}\n`);
  }

  /** SHA-256 by name, for those of the files that exist. */
  hashes(names: readonly string[]): Record<string, string> {
    return Object.fromEntries(
      names.flatMap((name) => {
        const bytes = unlessMissing(() => readFileSync(this.path(name)));
        return bytes ? [[name, sha256(bytes)]] : [];
      }),
    );
  }

  events(): RecordedEvent[] {
    return readLines(join(this.dir, EVENTS));
  }

  evidence(): Evidence[] {
    return evidenceIn(this.events());
  }

  /** `state.json`, and any events that were appended just before a crash. A lost `state.json` is rebuilt. */
  state(): Checkpoint {
    const stored = { ...(this.#stored<Checkpoint>(STATE) ?? this.#firstState()), dir: this.dir };
    const last = lastLine<RecordedEvent>(join(this.dir, EVENTS))?.seq ?? 0;
    return last > stored.seq ? foldNew(stored, this.events()) : stored;
  }

  snapshot(): Snapshot {
    const stored = this.#stored<Snapshot>(SNAPSHOT);
    // Version 0.1 stored no caveats.
    return stored ? { ...stored, caveats: stored.caveats ?? [], dir: this.dir } : this.#snapshotOf(this.state());
  }

  /** Events first, then the state, then the snapshot: each can be made again from the one before. Safe to repeat. */
  save(before: Checkpoint, events: readonly RecordedEvent[]): Checkpoint {
    const state = foldNew(before, events);
    if (!existsSync(join(this.dir, FIRST_STATE))) writeDurably(join(this.dir, FIRST_STATE), JSON.stringify(before));
    appendEvents(join(this.dir, EVENTS), events);
    writeJson(join(this.dir, STATE), state);
    writeJson(join(this.dir, SNAPSHOT), this.#snapshotOf(state));
    return state;
  }

  #snapshotOf(state: Checkpoint): Snapshot {
    const goal = (state.goal.endsWith("…") && this.read(FILES.shownGoal)) || state.goal;
    return { ...snapshotOf(state), goal };
  }

  #firstState(): Checkpoint {
    const stored = this.#stored<Checkpoint>(FIRST_STATE);
    const snapshot = stored ? undefined : this.#stored<Snapshot>(SNAPSHOT);
    const first = stored ?? (snapshot && firstStateFrom(this.dir, snapshot));
    // With no events, a run that has done its work would start over.
    if (first && lastLine(join(this.dir, EVENTS))) return first;
    throw new KapiError(
      "damaged_run",
      `${join(this.dir, STATE)} cannot be read, and the run's other files are not enough to rebuild it.`,
      "Restore the file, or move the run's folder away.",
    );
  }

  #stored<T extends { schemaVersion: number }>(name: string): T | undefined {
    const path = join(this.dir, name);
    const stored = readJsonIfIntact<T>(path);
    if (typeof stored?.schemaVersion !== "number") return undefined;
    if (stored.schemaVersion <= SCHEMA_VERSION) return stored;
    throw new KapiError(
      "newer_format",
      `${path} has format ${stored.schemaVersion}, and this Kapi reads up to ${SCHEMA_VERSION}.`,
      "Upgrade Kapi. Nothing was changed.",
    );
  }
}

export function foldNew(state: Checkpoint, events: readonly RecordedEvent[]): Checkpoint {
  return events.reduce((folded, event) => (event.seq > folded.seq ? apply(folded, event) : folded), state);
}
