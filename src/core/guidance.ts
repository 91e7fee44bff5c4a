import { blocks, bullets } from "../text/markdown.ts";
import { describeCaveat } from "./caveats.ts";
import { rulesOf } from "./modes.ts";
import type { Checkpoint } from "./run.ts";
import { hasEnded } from "./run.ts";

/** Guidance on a run's current phase, for the user's own assistant, such as Pi. */
export function guidanceFor(state: Checkpoint): string {
  const { id, mode, phase, status, pendingDecision, blocker, caveats = [] } = state;
  if (hasEnded(state))
    return blocks(
      `The Kapi run ${id} is ${status}. Its decision-report.md and verify.md say what was done and proved.`,
      caveats.length > 0 && `Tell the user of its caveats first:\n${bullets(caveats.map(describeCaveat))}`,
    );
  return blocks(
    `The Kapi run ${id} (${mode}) is in its ${phase} phase. Kapi's own agents do the work in the background: do not do it yourself, and report as done only what its evidence shows.`,
    rulesOf(mode).guidance[phase],
    pendingDecision &&
      "A decision waits for the user; approval.md shows it. Only they can approve. If they want something changed, pass their words on as a request for changes.",
    blocker && `The run is blocked: ${blocker.message}\nThe next step: ${blocker.next}`,
  );
}
