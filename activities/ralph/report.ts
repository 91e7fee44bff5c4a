import type { ModeReport } from "../../src/core/reports.ts";
import { SCHEMA_VERSION } from "../../src/core/run.ts";
import { INTERVIEW_FILES } from "../../src/modes/deep-interview/rules.ts";
import type { Spec } from "../../src/modes/deep-interview/spec.ts";
import { closingChecks, type Plan, planRisk } from "../../src/modes/ralph/plan.ts";
import { RALPH_FILES } from "../../src/modes/ralph/state.ts";
import { blocks, bullets, code, table } from "../../src/text/markdown.ts";
import { count, short } from "../../src/text/text.ts";
import { storedCommands } from "../run/context.ts";
import { describeObjections } from "../run/decision.ts";
import { type RalphContext, storedPlan } from "./plan.ts";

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
    criteria: [
      ...(ctx.folder.readJson<Spec>(INTERVIEW_FILES.spec)?.successCriteria ?? []),
      ...plan.tasks.flatMap(({ acceptance }) => acceptance),
    ],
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
        "Each merged task stayed within its files, passed its checks on its own commit, and was approved by the reviewer",
      ...tasks
        .filter(({ red, status }) => red && status === "completed")
        .map(({ id }) => `Task ${id}: its checks failed with the tests alone`),
      ...checks.map((check) => `Required of the final commit: ${code(check)}`),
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
    risks: blocks(bullets(plan ? planRisk(plan, checks).reasons : []), describeObjections(ctx, state.work.objections)),
    followUp: bullets([
      state.status === "completed" &&
        `Read the change: ${code(`git diff ${short(state.base.commit)} ${state.branch}`)}`,
      ...remarks.map(({ task, summary }) => `Task ${task}: ${summary}`),
    ]),
  };
}
