import { numberOf } from "../../src/core/names.ts";
import type { ModeReport } from "../../src/core/reports.ts";
import { SCHEMA_VERSION } from "../../src/core/run.ts";
import { tasksCovering } from "../../src/modes/ralph/criteria.ts";
import type { Task } from "../../src/modes/ralph/plan.ts";
import { closingChecks, type Plan, planRisk } from "../../src/modes/ralph/plan.ts";
import { RALPH_FILES } from "../../src/modes/ralph/state.ts";
import { blocks, bullets, code, section, table } from "../../src/text/markdown.ts";
import { count, short } from "../../src/text/text.ts";
import { storedCommands } from "../run/context.ts";
import { describeObjections } from "../run/decision.ts";
import { criteriaFor, type RalphContext, storedPlan } from "./plan.ts";

function checksOf(ctx: RalphContext, plan: Plan | undefined): string[] {
  return plan ? closingChecks(plan, storedCommands(ctx).verify, ctx.state.evidence) : [];
}

/** Writes `handoff.json`, which has what someone needs to continue the branch without this run. */
export function writeHandoff(ctx: RalphContext, plan: Plan): void {
  const { id, goal, base, branch, head, approvals, links, work } = ctx.state;
  ctx.folder.writeJson(RALPH_FILES.handoff, {
    schemaVersion: SCHEMA_VERSION,
    run: id,
    goal,
    base,
    branch,
    head,
    plan,
    criteria: [...criteriaFor(ctx, plan), ...plan.tasks.flatMap(({ acceptance }) => acceptance)],
    checks: checksOf(ctx, plan),
    approvals,
    sources: links,
    tasks: work.tasks.map((task) => ({
      id: task.id,
      status: task.status,
      base: task.base,
      commit: task.status === "completed" ? task.commit : null,
    })),
  });
}

export function ralphReport(ctx: RalphContext): ModeReport {
  const { state, folder } = ctx;
  const { tasks } = state.work;
  const isApproved =
    state.approvals.at(-1)?.covers[RALPH_FILES.plan] === folder.hashes([RALPH_FILES.plan])[RALPH_FILES.plan];
  const plan = isApproved ? storedPlan(ctx) : undefined;
  if (plan) writeHandoff(ctx, plan);
  const checks = checksOf(ctx, plan);
  const rejected = folder.events().flatMap((event) => (event.type === "attempt_rejected" ? [event] : []));
  const remarks = folder
    .evidence()
    .filter(({ kind, verdict, summary }) => kind === "review" && verdict === "approve" && summary.includes(":"));
  return {
    inspected: table(
      ["Task", "Title", "Status", "Attempts", "Commit"],
      tasks.map(({ id, title, status, attempts, commit }) => [
        id,
        title,
        status,
        String(attempts),
        commit ? short(commit) : "",
      ]),
    ),
    conditions: bullets([
      plan &&
        "Each merged task stayed within its files and those that it was granted, passed its checks on its own commit, and was approved by the reviewer",
      ...tasks
        .filter(({ red, status, base, commit }) => red && status === "completed" && base !== commit)
        .map(({ id }) => `Task ${id}: its checks failed with the tests alone`),
      ...checks.map((check) => `Required of the final commit: ${code(check)}`),
      ...state.evidence.filter(({ kind }) => kind === "probe").map(({ summary }) => `Probed: ${summary}`),
    ]),
    options: bullets(
      rejected.map(
        ({ task, attempt, rejection }) => `Rejected: task ${task}, attempt ${attempt}. ${rejection.summary}`,
      ),
    ),
    rationale:
      state.status === "completed"
        ? `${count(tasks.length, "task")} merged, and every closing check passed at ${short(state.head)}.`
        : "",
    more: plan && section("Criteria", criteriaTable(ctx, plan)),
    risks: blocks(bullets(plan ? planRisk(plan, checks).reasons : []), describeObjections(ctx, state.work.objections)),
    followUp: bullets([
      state.status === "completed" && `Read the change: ${code(`kapi diff ${numberOf(state.id)}`)}`,
      ...remarks.map(({ task, summary }) => `${task ? `Task ${task}` : "The whole change"}: ${summary}`),
    ]),
  };
}

/** A row for each numbered criterion, and for each task's own. */
function criteriaTable(ctx: RalphContext, plan: Plan): string {
  const { head, work } = ctx.state;
  const evidence = ctx.folder.evidence();
  const review =
    evidence.findLast(({ kind, commit }) => kind === "review" && commit === head && work.tasks.length === 1) ??
    evidence.findLast(({ kind, task }) => kind === "review" && task === undefined);
  const proofOf = ({ id }: Task): string => {
    const { status, commit } = work.tasks.find((task) => task.id === id) ?? {};
    if (status !== "completed") return `task ${id} is not merged`;
    const checks = evidence.filter((item) => item.task === id && item.commit === commit && item.kind === "check");
    return `task ${id}: ${checks.map(({ summary, ref }) => `${summary} (${ref})`).join(", ")}`;
  };
  const rulingOn = (number: number): string => {
    const ruling = review?.criteria?.find((each) => each.number === number);
    if (!review) return "not reviewed";
    if (ruling) return `${ruling.met ? "met" : "not met"}: ${ruling.evidence} (${review.ref})`;
    return `${review.verdict === "approve" ? "approved with the whole" : "no ruling"} (${review.ref})`;
  };
  return table(
    ["Number", "Criterion", "Checks", "Review"],
    [
      ...criteriaFor(ctx, plan).map((criterion, index) => [
        String(index + 1),
        criterion,
        tasksCovering(plan, index + 1)
          .map(proofOf)
          .join("; ") || "no task names it",
        rulingOn(index + 1),
      ]),
      ...plan.tasks.flatMap((task) => {
        const own = evidence.findLast(({ kind, task: id }) => kind === "review" && id === task.id);
        return task.acceptance.map((criterion) => [
          "",
          criterion,
          proofOf(task),
          own ? `${own.verdict} (${own.ref})` : "not reviewed",
        ]);
      }),
    ],
  );
}
