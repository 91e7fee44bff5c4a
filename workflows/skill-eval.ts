import type { Start } from "../src/domain/commands.ts";
import { bestVersion, sidesOf, type Version } from "../src/domain/evals/rules.ts";
import { step } from "./core/activities.ts";
import { callAgent } from "./core/agent.ts";
import { conduct, type Ending } from "./core/conduct.ts";
import { approval } from "./core/person.ts";
import { type Eval, runTrials } from "./evals/trials.ts";

/** measure ──► improve (≤5) ⇄ approve_skill_revision ──► replace ──► completed */
export function skillEval(start: Start): Promise<Ending> {
  return conduct("skill-eval", start, { measure, improve, propose, replace });
}

async function measure(run: Eval): Promise<string> {
  await step("copy the skill").copySkills(run.uid);
  await runTrials(run, sidesOf(run.work));
  run.record({ type: "benchmark_written", results: await step("write the benchmark").writeBenchmark(run.uid) });
  return run.work.improve > 0 ? "improve" : "completed";
}

async function improve(run: Eval): Promise<string> {
  if (
    run.work.roundsLeft === 0 ||
    !(run.work.feedbackOpen || (await step("look for room to improve").canImprove(run.uid)))
  ) {
    return bestVersion(run.work) === "given" ? "completed" : "propose";
  }
  const attempt = run.work.rounds.length + 1;
  const version: Version = `round-${attempt}`;
  const place = { step: `revise-${attempt}`, label: `revise the skill, round ${attempt}`, slot: 1, attempt };
  const summary = await callAgent(run, place, (activities, call) =>
    activities.reviseSkill(run.uid, { ...call, version }),
  );
  await runTrials(run, [version]);
  const outcome = await step("judge the revision").judgeRevision(run.uid, version);
  run.record({ type: "revision_judged", round: { version, summary, ...outcome } });
  return "improve";
}

async function propose(run: Eval): Promise<string> {
  const decision = await step("present the revision").presentRevision(run.uid);
  return (await approval(run, decision)) ? "replace" : run.state.phase;
}

async function replace(run: Eval): Promise<string> {
  run.record({ type: "skill_replaced", path: await step("replace the skill").replaceSkill(run.uid), step: "replace" });
  return "completed";
}
