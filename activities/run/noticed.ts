import type { Caveat } from "../../src/core/caveats.ts";
import { addCaveats } from "../../src/core/caveats.ts";
import { appendLines, readLines } from "../../src/store/event-log.ts";
import type { ActivityContext } from "./context.ts";

// Caveats that turn up beside a step's own work. They wait in a file until a call or a stop carries them into the run's state.

const NOTICED = "noticed.jsonl";

export function notice({ folder }: ActivityContext, caveat: Caveat): void {
  appendLines(folder.path(NOTICED), [caveat]);
}

export function unreportedCaveats({ folder, state }: ActivityContext): { caveats?: Caveat[] } {
  const known = state.caveats ?? [];
  const caveats = addCaveats(known, readLines<Caveat>(folder.path(NOTICED))).slice(known.length);
  return caveats.length > 0 ? { caveats } : {};
}
