import { failures } from "../../src/core/evidence.ts";
import { listNotes, notesFor } from "../../src/modes/ralph/notes.ts";
import type { Task } from "../../src/modes/ralph/plan.ts";
import type { Rejection } from "../../src/modes/ralph/state.ts";
import { REPAIR_PREFIX } from "../../src/modes/ralph/state.ts";
import { blocks, code, section } from "../../src/text/markdown.ts";
import { count } from "../../src/text/text.ts";
import { renderSections } from "../agent/prompt.ts";
import { allowanceOf } from "./needs.ts";
import type { RalphContext } from "./plan.ts";
import type { Attempt } from "./task.ts";
import { describeAssignment, stateOfTask, taskOf } from "./task.ts";

const AFTER_A_FAILURE =
  "Reproduce a failure, and find its cause before you edit. If it is the same as last time, change the approach. Fix every blocker and major finding, or say in `summary` why it is mistaken: the reviewer reads that.";

/** The part of a builder's prompt that follows its assignment. */
export function builderInputs(ctx: RalphContext, call: Attempt & { rejection?: Rejection }): string {
  const { task, checks, excusable } = taskOf(ctx, call.task);
  const { carryNote, lastReview } = stateOfTask(ctx, task.id);
  const { rejection } = call;
  const mayGoOnFailing = checks.filter((check) => excusable.includes(check));
  const failedBefore = failures(ctx.state.evidence).filter(({ kind }) => kind === "baseline");
  const hasStopped = rejection?.reason === "blocked" || rejection?.reason === "files";
  return blocks(
    describeAssignment(ctx, task.id),
    task.files.length > 0 && describeAllowance(ctx, task),
    section("Notes from earlier work in this run", listNotes(notesFor(task, ctx.state.work.notes ?? []))),
    renderSections(ctx, { "Checks that already failed on the base, before any change": failedBefore }),
    failedBefore.length > 0 &&
      mayGoOnFailing.length > 0 &&
      `In ${mayGoOnFailing.map(code).join(", ")}, a test that failed on the base may go on failing, unless the task is to fix it. Any other failure rejects the attempt.`,
    section(
      hasStopped ? "Where the last builder stopped" : "What is wrong so far",
      rejection?.summary,
      rejection?.reason === "blocked" && "The user has seen that. Any answer or guidance of theirs is above.",
      rejection && !hasStopped && AFTER_A_FAILURE,
      call.commit !== call.base &&
        "The last attempt's changes are in this folder, as its HEAD commit. Go on from them.",
      carryNote,
    ),
    renderSections(ctx, {
      "The real output": rejection?.details ?? [],
      "An earlier review, which the next reviewer will hold you to":
        lastReview && rejection?.reason !== "review" ? [lastReview] : [],
    }),
  );
}

function describeAllowance(ctx: RalphContext, { id }: Task): string {
  const left = id.startsWith(REPAIR_PREFIX) ? 0 : allowanceOf(ctx) - (stateOfTask(ctx, id).granted?.length ?? 0);
  return left > 0
    ? `Through \`needsFiles\` you can have ${count(left, "more file")} at once. A risky file, an existing test or one that another task is changing waits for the user.`
    : "Any file in `needsFiles` waits for the user.";
}
