import { failures } from "../../src/core/evidence.ts";
import { listNotes, notesFor } from "../../src/modes/ralph/notes.ts";
import type { Task } from "../../src/modes/ralph/plan.ts";
import type { Rejection } from "../../src/modes/ralph/state.ts";
import { REPAIR_PREFIX } from "../../src/modes/ralph/state.ts";
import { blocks, code, section } from "../../src/text/markdown.ts";
import { count, short } from "../../src/text/text.ts";
import { renderSections, textOf } from "../agent/prompt.ts";
import { allowanceOf } from "./needs.ts";
import type { RalphContext } from "./plan.ts";
import { describeSource } from "./plan-source.ts";
import type { Attempt } from "./task.ts";
import { describeAssignment, stateOfTask, taskOf } from "./task.ts";

const ADVICE: Partial<Record<Rejection["reason"], string>> = {
  checks:
    "Reproduce the failure, and find its cause before you edit. If it is the same as last time, change the approach.",
  review: "Fix every blocker and major finding, or say in `summary` why it is mistaken: the reviewer reads that.",
  blocked: "The user has seen that. Any answer or guidance of theirs is above.",
};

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
    describeSource(ctx, "builder"),
    task.files.length > 0 && describeAllowance(ctx, task),
    section("Notes from earlier work in this run", listNotes(notesFor(task, ctx.state.work))),
    renderSections(ctx, { "Checks that already failed on the base, before any change": failedBefore }),
    failedBefore.length > 0 &&
      mayGoOnFailing.length > 0 &&
      `In ${mayGoOnFailing.map(code).join(", ")}, a test that failed on the base may go on failing, unless the task is to fix it. Any other failure rejects the attempt.`,
    section(
      hasStopped ? "Where the last builder stopped" : "What is wrong so far",
      rejection?.reason === "review" ? "A reviewer has sent the work back." : rejection?.summary,
      rejection && ADVICE[rejection.reason],
      call.commit !== call.base &&
        `The work so far is this folder's HEAD commit. Go on from it. \`git diff ${short(call.base)}\` shows all of it.`,
      carryNote,
    ),
    renderSections(ctx, { "The real output": rejection?.reason === "review" ? [] : (rejection?.details ?? []) }),
    section("The reviewer's findings", lastReview && textOf(ctx, lastReview)),
  );
}

function describeAllowance(ctx: RalphContext, { id }: Task): string {
  const left = id.startsWith(REPAIR_PREFIX) ? 0 : allowanceOf(ctx) - (stateOfTask(ctx, id).granted?.length ?? 0);
  return left > 0
    ? `If the task or the user's guidance needs it, \`needsFiles\` gives you up to ${count(left, "more file")} with no wait. A risky file, an existing test or one that another task is changing waits for the user.`
    : "Any file in `needsFiles` waits for the user.";
}
