import { type Decision, FILES } from "../../src/core/run.ts";
import { inspectSources } from "../../src/modes/integrate/io/sources.ts";
import {
  describeSources,
  hasChangedTests,
  matrixPage,
  mergePlanPage,
  mergeScreen,
} from "../../src/modes/integrate/screens.ts";
import { INTEGRATE_FILES, type MergePlan, type Source } from "../../src/modes/integrate/state.ts";
import { blocks, section } from "../../src/text/markdown.ts";
import { textOf } from "../agent/prompt.ts";
import { type ActivityContext, approvedText, storedCommands } from "../run/context.ts";
import { describeObjections, editedPage, storeDecision, writePage } from "../run/decision.ts";

export type IntegrateContext = ActivityContext<"integrate">;

export function approvedMergePlan(ctx: IntegrateContext): MergePlan {
  return JSON.parse(approvedText(ctx, INTEGRATE_FILES.plan));
}

/** The merge plan, for the prompt of every role in an integration. */
export function describePlan(ctx: IntegrateContext): string {
  return blocks(
    section("The sources, in the order of merging", describeSources(approvedMergePlan(ctx))),
    section("The merge plan as the user rewrote it", editedPage(ctx, INTEGRATE_FILES.page)),
  );
}

export async function presentMergePlan(
  ctx: IntegrateContext,
): Promise<{ decision: Decision; order: string[]; catchesUp: boolean }> {
  const { folder, state, settings } = ctx;
  const commands = storedCommands(ctx);
  const revisions = state.revisions.map((revision) => textOf(ctx, revision));
  const inspection = await inspectSources(ctx.git, folder.readJson<Source[]>(INTEGRATE_FILES.sources) ?? [], {
    base: state.base.commit,
    commands,
    revisions,
  });
  const terms = { run: state, settings, commands };
  folder.writeJson(INTEGRATE_FILES.plan, inspection.plan);
  folder.write(INTEGRATE_FILES.matrix, matrixPage(inspection.plan));
  const planPage = mergePlanPage(inspection, terms);
  writePage(ctx, INTEGRATE_FILES.page, planPage);
  const objections = blocks(
    state.work.objections.length > 0 && `After consensus round ${state.work.debates}:`,
    describeObjections(ctx, state.work.objections),
  );
  const rewritten = section(
    "The plan as you rewrote it, which the agents also read",
    editedPage(ctx, INTEGRATE_FILES.page),
  );
  const decision = storeDecision(ctx, {
    kind: "approve_merge_plan",
    text: mergeScreen(`Merge plan for ${state.id}`, blocks(planPage.trimEnd(), rewritten), inspection, {
      ...terms,
      objections,
    }),
    risk: inspection.risk,
    contested: inspection.carriesMore || hasChangedTests(inspection.plan) || objections !== "",
    files: [FILES.goal, FILES.commands, INTEGRATE_FILES.plan, INTEGRATE_FILES.page],
  });
  return {
    decision,
    order: inspection.plan.sources.map(({ id }) => id),
    catchesUp: inspection.plan.catchUp !== undefined,
  };
}
