import { type Kapi, KapiError, type Snapshot } from "../client/index.ts";
import { namesRun } from "../core/names.ts";
import { hasEnded } from "../core/run.ts";
import type { Session } from "./session.ts";
import { runName } from "./words.ts";

export function isRun(kapi: Kapi, name: string): boolean {
  return kapi.list().some(({ id }) => namesRun(runName(name), id));
}

/** The run that is named, or else the attached one, or else the only one that is unfinished. */
export function resolveRun({ kapi, attached }: Session, name: string | undefined, mode?: string): Snapshot {
  if (name !== undefined) return kapi.status(runName(name));
  const fits = (run: Snapshot): boolean => !mode || run.mode === mode;
  if (attached && fits(attached.run)) return kapi.status(attached.id);
  const [only, another] = kapi.list().filter((run) => fits(run) && !hasEnded(run));
  if (only && !another) return only;
  throw new KapiError("no_run", "It is not clear which run is meant.", "Name one; /kapi-status lists them.");
}
