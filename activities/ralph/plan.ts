import type { CallOutcome, PromptSections, ProposalOutcome, RoleCall } from "../../src/core/calls.ts";
import type { Reference } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { safeName } from "../../src/core/names.ts";
import { type Decision, FILES } from "../../src/core/run.ts";
import { INTERVIEW_FILES } from "../../src/modes/deep-interview/rules.ts";
import type { Spec } from "../../src/modes/deep-interview/spec.ts";
import { criteriaOf, criteriaProblems, numbered } from "../../src/modes/ralph/criteria.ts";
import { type PlanSource, SOURCE_FILES, sourceFiles } from "../../src/modes/ralph/import/source.ts";
import { afterFinished, outlineOf, type Plan, planProblems, storedPlanSchema } from "../../src/modes/ralph/plan.ts";
import { planPage, planScreen } from "../../src/modes/ralph/screens.ts";
import { RALPH_FILES, type TaskOutline } from "../../src/modes/ralph/state.ts";
import { badDocument, readDocument } from "../../src/system/documents.ts";
import { blocks, bullets, section } from "../../src/text/markdown.ts";
import { callRole } from "../agent/call-role.ts";
import { renderSections, textOf } from "../agent/prompt.ts";
import { type ActivityContext, approvedText, forHistory, storedCommands } from "../run/context.ts";
import { describeObjections, discardPage, editedPage, storeDecision, writePage } from "../run/decision.ts";

export type RalphContext = ActivityContext<"ralph">;

export function approvedPlan(ctx: RalphContext): Plan {
  return storedPlanSchema.parse(JSON.parse(approvedText(ctx, RALPH_FILES.plan)));
}

export function storedPlan({ folder }: RalphContext): Plan | undefined {
  return folder.readJson<Plan>(RALPH_FILES.plan);
}

export function criteriaFor({ folder }: RalphContext, plan: Plan | undefined): string[] {
  return criteriaOf(folder.readJson<Spec>(INTERVIEW_FILES.spec)?.successCriteria ?? [], plan);
}

function mergedIds({ state }: RalphContext): Set<string> {
  return new Set(state.work.tasks.filter(({ status }) => status === "completed").map(({ id }) => id));
}

/** The planner's next draft, or Kapi's reasons for refusing it. */
export function draftPlan(
  ctx: RalphContext,
  call: RoleCall & { commit: string; given: PromptSections },
): Promise<CallOutcome<ProposalOutcome>> {
  return callRole(ctx, call, {
    role: "planner",
    commit: call.commit,
    inputs: () =>
      blocks(
        section(
          "Numbered criteria. Say in each task's `covers` which it serves, and leave none out",
          numbered(criteriaFor(ctx, undefined)),
        ),
        renderSections(ctx, call.given),
        earlierPlan(ctx),
      ),
    conclude: ({ question, tasks = [], ...rest }): ProposalOutcome => {
      const result = { ...rest, tasks };
      const mayAsk = ctx.state.answers.length < LIMITS.plannerQuestions;
      if (question && result.tasks.length === 0 && mayAsk) return { question: forHistory(ctx, question) };
      const merged = mergedIds(ctx);
      const plan = afterFinished(storedPlan(ctx)?.tasks.filter(({ id }) => merged.has(id)) ?? [], result);
      const problems =
        tasks.length > 0 || (merged.size > 0 && !question)
          ? [...planProblems(plan, storedCommands(ctx).verify), ...criteriaProblems(plan, criteriaFor(ctx, plan))]
          : [question ? "no more questions can be asked, so plan with what you know" : "it has no task"];
      const name = `drafts/${safeName(call.step)}`;
      if (problems.length === 0) {
        const criteria = ctx.folder.write(`${name}-criteria.md`, numbered(criteriaFor(ctx, plan)));
        return {
          proposal: ctx.folder.writeJson(`${name}.json`, plan),
          context: { "The criteria that `covers` counts": [criteria] },
        };
      }
      const refusal = ctx.folder.write(
        `${name}.md`,
        `Kapi refused the planner's last draft:\n\n${bullets(problems)}\n`,
      );
      return { refusal, summary: forHistory(ctx, problems.join("; ")) };
    },
  });
}

function earlierPlan(ctx: RalphContext): string {
  return blocks(
    ctx.folder.read(RALPH_FILES.plan) &&
      renderSections(ctx, { "The plan that is being revised": [`artifact://${RALPH_FILES.plan}`] }),
    section("That plan as the user rewrote it", editedPage(ctx, RALPH_FILES.page)),
  );
}

/** A person who edits plan.json may list only what is left. The merged tasks still bring their checks and their files. */
function withMergedTasks(ctx: RalphContext, plan: Plan): Plan {
  const approved = ctx.folder.readJson<{ plan: Plan }>(RALPH_FILES.handoff)?.plan;
  const merged = mergedIds(ctx);
  const missing =
    approved?.tasks.filter(({ id }) => merged.has(id) && !plan.tasks.some((task) => task.id === id)) ?? [];
  return afterFinished(missing, plan);
}

export function adoptPlan(ctx: RalphContext, draft: Reference): void {
  ctx.folder.write(RALPH_FILES.plan, textOf(ctx, draft));
  discardPage(ctx, RALPH_FILES.page);
}

/** Reads the plan afresh, since a person may have edited it, and puts it up for approval. */
export function presentPlan(ctx: RalphContext): {
  decision: Decision;
  tasks: TaskOutline[];
  pool?: string;
  extraFiles: number;
  keepsWork: true;
} {
  const { folder, state, settings } = ctx;
  const commands = storedCommands(ctx);
  const source = { kind: "plan", path: folder.path(RALPH_FILES.plan) };
  const plan = withMergedTasks(ctx, readDocument(source, storedPlanSchema, "refuse").value);
  const problems = plan.tasks.length > 0 ? planProblems(plan, commands.verify) : ["it has no task"];
  if (problems.length > 0) throw badDocument(source, problems.join("; "), "Correct the file.");
  folder.writeJson(RALPH_FILES.plan, plan);

  // The page of a plan that refers to no criteria stays as version 0.1 wrote it, and so keeps its approval.
  writePage(
    ctx,
    RALPH_FILES.page,
    ctx.redact.certain(
      planPage(
        plan,
        commands.verify,
        plan.criteria || plan.tasks.some(({ covers }) => covers) ? criteriaFor(ctx, plan) : [],
      ),
    ),
  );
  const planSource = folder.readJson<PlanSource>(SOURCE_FILES.record);
  const screen = planScreen({
    title: `Plan for ${state.id}`,
    goal: state.goal,
    run: state,
    settings,
    commands,
    plan,
    source: planSource,
    edited: editedPage(ctx, RALPH_FILES.page),
    interview: state.links.interview,
    criteria: criteriaFor(ctx, plan),
    merged: mergedIds(ctx),
    revisions: state.revisions.map((revision) => textOf(ctx, revision)),
    remarks: state.work.notes?.filter(({ from }) => from === "critic").map(({ text }) => text),
    objections: describeObjections(ctx, state.work.objections),
  });
  const files = [
    FILES.goal,
    FILES.spec,
    FILES.commands,
    RALPH_FILES.plan,
    RALPH_FILES.page,
    ...sourceFiles(planSource),
  ];
  const decision = storeDecision(ctx, {
    kind: "approve_ralph_plan",
    ...screen,
    contested: state.work.objections.length > 0,
    files,
  });
  return {
    decision,
    pool: commands.pool?.name,
    extraFiles: settings.extraFiles ?? 0,
    keepsWork: true,
    tasks: plan.tasks.map((task) => outlineOf({ ...task, title: forHistory(ctx, task.title) })),
  };
}
