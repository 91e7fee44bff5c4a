import type { Start } from "../../src/core/commands.ts";
import type { NextPhase } from "../../src/core/modes.ts";
import { bestVersion, sidesOf, type Version } from "../../src/modes/skill-eval/rules.ts";
import { callAgent } from "../core/agent.ts";
import { approval } from "../core/approval.ts";
import { type Ending, runPhases } from "../core/phases.ts";
import { type Eval, runTrials } from "./trials.ts";

type Next = NextPhase<"skill-eval">;

/** measure ──► improve (≤5) ⇄ approve_skill_revision ──► replace ──► completed */
export function skillEval(start: Start): Promise<Ending> {
  return runPhases("skill-eval", start, { measure, improve, propose, replace });
}

async function measure(run: Eval): Promise<Next> {
  await run.step("copy the skill").copySkills();
  await runTrials(run, sidesOf(run.work));
  run.record({ type: "benchmark_written", results: await run.step("write the benchmark").writeBenchmark() });
  return run.work.improve > 0 ? "improve" : "completed";
}

async function improve(run: Eval): Promise<Next> {
  if (
    run.work.roundsLeft === 0 ||
    !(run.work.feedbackOpen || (await run.step("look for room to improve").canImprove()))
  ) {
    return bestVersion(run.work) === "given" ? "completed" : "propose";
  }
  const attempt = run.work.rounds.length + 1;
  const version: Version = `round-${attempt}`;
  const place = { step: `revise-${attempt}`, label: `revise the skill, round ${attempt}`, slot: 1, attempt };
  const summary = await callAgent(run, place, (activities, call) => activities.reviseSkill({ ...call, version }));
  await runTrials(run, [version]);
  const outcome = await run.step("judge the revision").judgeRevision(version);
  run.record({ type: "revision_judged", round: { version, summary, ...outcome } });
  return "improve";
}

async function propose(run: Eval): Promise<Next> {
  const decision = await run.step("present the revision").presentRevision();
  return (await approval(run, decision)) ? "replace" : run.state.phase;
}

async function replace(run: Eval): Promise<Next> {
  run.record({ type: "skill_replaced", path: await run.step("replace the skill").replaceSkill(), step: "replace" });
  return "completed";
}
