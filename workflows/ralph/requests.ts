import type { Attempt, Built } from "../../activities/ralph/task.ts";
import { decideFiles } from "../../src/modes/ralph/extra-files.ts";
import type { Rejection } from "../../src/modes/ralph/state.ts";
import { builderQuestion } from "../../src/modes/ralph/state.ts";
import { someOf } from "../../src/text/text.ts";
import { askQuestion } from "../core/approval.ts";
import type { Run } from "../core/run.ts";
import type { Assignment } from "./assignment.ts";
import { assignedTask } from "./assignment.ts";

/**
 * Deals with what a builder asks for, and grants the files that its allowance covers. True when the attempt cannot go on
 * to its checks. Such an attempt is not counted.
 */
export function pauseIfNeeded(
  assignment: Assignment,
  { attempt, commit }: Attempt,
  { needs, rejection, claim }: Built,
): boolean {
  const { run, id } = assignment;
  const task = assignedTask(assignment);
  const pause = (why: Omit<Rejection, "details">, waits: boolean): true => {
    // What was wrong with an earlier attempt may still have to be fixed.
    const details = rejection?.details.length ? rejection.details : (task.rejection?.details ?? []);
    run.record({ type: "attempt_paused", task: id, attempt, commit, rejection: { ...why, details }, waits });
    return true;
  };

  const { granted, refused } = decideFiles(task, run.work.tasks, needs ?? { wanted: [], allowance: 0 });
  if (granted.length > 0) run.record({ type: "files_granted", task: id, files: granted });
  if (refused.length > 0) {
    const list = someOf(
      refused.map(({ path, why }) => `${path} (${why})`),
      10,
    );
    const summary = `It needs ${list}.${claim ? ` The builder says: ${claim}` : ""}`;
    return pause({ reason: "files", summary, files: refused.map(({ path }) => path) }, true);
  }
  if (rejection?.reason === "blocked") return pause(rejection, true);
  const awaited = needs?.wanted.filter(({ isChanged }) => !isChanged).map(({ path }) => path) ?? [];
  if (awaited.length === 0 || rejection) return false;
  return pause(
    {
      reason: "files",
      summary: `It asked for ${someOf(awaited, 10)}, which is now granted. Finish the task. It said: ${claim || "nothing more"}`,
    },
    false,
  );
}

/** Puts a builder's question to the person. False when no task has one. */
export async function askForBuilder(run: Run<"ralph">): Promise<boolean> {
  const question = builderQuestion(run.work.tasks);
  if (question) await askQuestion(run, question);
  return question !== undefined;
}
