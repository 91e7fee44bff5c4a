import type { Start } from "../../src/core/commands.ts";
import type { NextPhase } from "../../src/core/modes.ts";
import { ambiguityOf, isOver, specGaps, weakest } from "../../src/modes/deep-interview/rules.ts";
import { type AttemptPlacement, callAgent, consult } from "../core/agent.ts";
import { approval, ask } from "../core/approval.ts";
import { type Ending, runPhases } from "../core/phases.ts";
import type { Run } from "../core/run.ts";

type Interview = Run<"deep-interview">;
type Next = NextPhase<"deep-interview">;

/** interview ⇄ assess ──► approve_interview_spec ──► completed */
export function deepInterview(start: Start): Promise<Ending> {
  return runPhases("deep-interview", start, { interview, assess, spec });
}

async function interview(run: Interview): Promise<Next> {
  const { assessment } = run.work;
  const { result } = await consult(run, "interviewer", placeOf(run, "ask", run.state.answers.length + 1), {
    commit: run.state.head,
    given: {
      "The last assessment": assessment ? [assessment.reference] : [],
      "Aim at": [
        { text: `The weakest dimension is ${weakest(run.work)}. Not ready yet: ${specGaps(run.work).join("; ")}.` },
      ],
    },
  });
  await ask(run, result.question);
  return "assess";
}

async function assess(run: Interview): Promise<Next> {
  if (!run.work.assessment) {
    const place = placeOf(run, "assess", Math.max(1, run.state.answers.length));
    const assessment = await callAgent(run, place, (activities, call) => activities.assess(call));
    run.record({ type: "assessed", assessment, ambiguity: ambiguityOf(assessment.clarity, run.work.project) });
  }
  return isOver(run.state) ? "spec" : "interview";
}

async function spec(run: Interview): Promise<Next> {
  const decision = await run.step("present the spec").presentSpec();
  return (await approval(run, decision)) ? "completed" : run.state.phase;
}

function placeOf({ state }: Interview, verb: string, round: number): AttemptPlacement {
  return {
    step: `${verb}-${state.answers.length}-${state.revisions.length}`,
    label: `${verb}, round ${round}`,
    slot: 1,
    attempt: round,
  };
}
