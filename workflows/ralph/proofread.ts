import type { Reference } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { noOpenWorkBlocker, unusableCorrectionsBlocker } from "../../src/modes/ralph/blockers.ts";
import { callAgent } from "../core/agent.ts";
import type { Run } from "../core/run.ts";

/** Has an agent correct Kapi's reading of a plan's file, and asks again if the corrections cannot be applied. */
export async function proofread(run: Run<"ralph">): Promise<void> {
  const commit = run.state.head;
  let earlier: Reference[] = [];
  for (let round = 1; ; round++) {
    const place = {
      step: `proofread-${run.work.plannings + 1}-${run.state.revisions.length}-${round}`,
      label: `proofread the plan, round ${round}`,
      slot: 1,
      attempt: round,
    };
    const given = { "Your last corrections, and why Kapi applied none of them": earlier };
    const { drafted, summary, refused } = await callAgent(run, place, (activities, call) =>
      activities.proofreadPlan({ ...call, commit, given }),
    );
    earlier = refused ?? [];
    if (refused && round < LIMITS.proofreadingRounds) continue;
    run.record({ type: "proofreading_ended", drafted, summary });
    if (drafted) return;
    throw run.blocked((refused ? unusableCorrectionsBlocker : noOpenWorkBlocker)(run.state, summary));
  }
}
