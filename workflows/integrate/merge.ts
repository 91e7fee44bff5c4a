import { cite } from "../../src/core/evidence.ts";
import { callAgent, failedAttempt } from "../core/agent.ts";
import type { Blocked, Run } from "../core/run.ts";

/** Merges one source onto the run's head. A conflict goes to the resolver, until Kapi finds no fault with its work. */
export async function mergeIn(run: Run<"integrate">, source: string): Promise<void> {
  const onto = run.state.head;
  const label = `merge ${source}`;
  let merge = await run.step(label).mergeSource({ step: "merge", label, slot: 1, source, onto });
  while (!merge) {
    const { tries, resolutions, objections } = run.work;
    const attempt = (tries[source] ?? 0) + 1;
    if (attempt > run.state.budget.maxAttempts) throw unresolved(run, source);
    const place = {
      step: `resolve-${resolutions + 1}-${onto.slice(0, 12)}`,
      label: `resolve ${source}, attempt ${attempt}`,
      slot: 1,
      attempt,
    };
    try {
      const outcome = await callAgent(run, place, (activities, call) =>
        activities.resolveSource({ ...call, source, onto, objections }),
      );
      if (outcome.fault) {
        run.recordEvidence([outcome.fault], place.step);
        run.record({
          type: "resolution_rejected",
          source,
          summary: outcome.fault.summary,
          objections: [cite(outcome.fault)],
        });
      } else merge = outcome.merge;
    } catch (error) {
      run.record({ type: "resolution_rejected", source, summary: failedAttempt(error), objections });
    }
  }
  run.record({ type: "source_merged", merge });
}

function unresolved(run: Run<"integrate">, source: string): Blocked {
  const { number, work, state } = run;
  return run.blocked({
    reason: "unresolved_conflict",
    message: `The conflict with ${source} is not resolved after ${state.budget.maxAttempts} attempts: ${work.lastFault}.`,
    next: `kapi resume ${number} for fresh attempts, kapi revise ${number} "without ${source}", or kapi revise ${number} "accept <file>" to let one side go`,
  });
}
