import type { Start } from "../src/domain/commands.ts";
import { ambiguityOf, isOver, specGaps, weakest } from "../src/domain/interview/rules.ts";
import { step } from "./core/activities.ts";
import { callAgent, consult, type Place } from "./core/agent.ts";
import { conduct, type Ending } from "./core/conduct.ts";
import { approval, ask } from "./core/person.ts";
import type { Run } from "./core/run.ts";

type Interview = Run<"deep-interview">;

/** interview ⇄ assess ──► approve_interview_spec ──► completed */
export function deepInterview(start: Start): Promise<Ending> {
  return conduct("deep-interview", start, { interview, assess, spec });
}

async function interview(run: Interview): Promise<string> {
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

async function assess(run: Interview): Promise<string> {
  if (!run.work.assessment) {
    const place = placeOf(run, "assess", Math.max(1, run.state.answers.length));
    const assessment = await callAgent(run, place, (activities, call) => activities.assess(run.uid, call));
    run.record({ type: "assessed", assessment, ambiguity: ambiguityOf(assessment.clarity, run.work.project) });
  }
  return isOver(run.state) ? "spec" : "interview";
}

async function spec(run: Interview): Promise<string> {
  const decision = await step("present the spec").presentSpec(run.uid);
  return (await approval(run, decision)) ? "completed" : run.state.phase;
}

function placeOf({ state }: Interview, verb: string, round: number): Place {
  return {
    step: `${verb}-${state.answers.length}-${state.revisions.length}`,
    label: `${verb}, round ${round}`,
    slot: 1,
    attempt: round,
  };
}
