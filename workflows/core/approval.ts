import { yesCovers } from "../../src/core/risk.ts";
import type { Decision, Question } from "../../src/core/run.ts";
import type { Run } from "./run.ts";

export function isApproved(run: Run, decision: Decision): boolean {
  return run.approvalId === decision.id;
}

/** Puts a decision to a person. False when they asked for changes, or for it to be shown afresh. */
export async function approval(run: Run, decision: Decision): Promise<boolean> {
  if (isApproved(run, decision)) return true;
  if (run.state.pendingDecision?.id !== decision.id) run.record({ type: "decision_requested", decision });
  if (run.state.autoApprove && yesCovers(decision.risk) && !decision.contested) {
    run.record({ type: "approved", decision, by: "--yes" });
  }
  await run.until(({ pendingDecision }) => pendingDecision === null);
  return isApproved(run, decision);
}

/** Puts a question to a person. Their answer is the last of `run.state.answers`. */
export function ask(run: Run, text: string): Promise<void> {
  return askQuestion(run, { id: `q${run.state.seq + 1}`, text });
}

export async function askQuestion(run: Run, question: Question): Promise<void> {
  run.record({ type: "question_asked", question });
  await run.until(({ pendingQuestion }) => pendingQuestion === null);
}
