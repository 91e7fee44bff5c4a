import type { Version } from "../../src/modes/skill-eval/rules.ts";
import { nameOf, type TrialKey } from "../../src/modes/skill-eval/trials.ts";
import { type AttemptPlacement, callAgent, failedAttempt } from "../core/agent.ts";
import { ContinueAsNewRequired, type Run } from "../core/run.ts";
import { inSlots } from "../core/slots.ts";

export type Eval = Run<"skill-eval">;

/** Runs every case on these versions. What has finished is in the run's folder, and is not run again. */
export async function runTrials(run: Eval, versions: Version[]): Promise<void> {
  for (;;) {
    if (run.mustContinueAsNew) throw new ContinueAsNewRequired();
    const batch = await run.step("list the runs to do").nextTrials(versions);
    if (batch.length === 0) return;
    await inSlots(run, batch, (key, slot) => runTrial(run, key, slot));
  }
}

async function runTrial(run: Eval, key: TrialKey, slot: number): Promise<void> {
  const side = { given: "with the skill", against: "for comparison" }[key.version as string] ?? `with ${key.version}`;
  const place = (verb: string): AttemptPlacement => ({
    step: `${verb}-${nameOf(key)}`,
    label: `${verb} case ${key.index + 1} ${side}, run ${key.run}`,
    slot,
    attempt: key.run,
  });
  try {
    const needsGrader = await callAgent(run, place("try"), (activities, call) =>
      activities.playTrial({ ...call, key }),
    );
    if (needsGrader)
      await callAgent(run, place("grade"), (activities, call) => activities.gradeTrial({ ...call, key }));
  } catch (error) {
    await run.step("note a run that broke").breakTrial({ key, error: failedAttempt(error) });
  }
}
