import { describeSources, matrixPage, mergePlanPage, mergeScreen } from "../../src/domain/integrate/pages.ts";
import { INTEGRATE_FILES, type MergePlan, type Source } from "../../src/domain/integrate/state.ts";
import { blocks, section } from "../../src/domain/markdown.ts";
import { type Decision, FILES } from "../../src/domain/run.ts";
import { inspectSources } from "../../src/store/sources.ts";
import { describeObjections, editedPage, offer, writePage } from "../decision.ts";
import { textOf } from "../prompt.ts";
import { approvedText, type Site, storedCommands } from "../site.ts";

export type IntegrateSite = Site<"integrate">;

export function approvedMergePlan(site: IntegrateSite): MergePlan {
  return JSON.parse(approvedText(site, INTEGRATE_FILES.plan));
}

/** What every role in an integration is told. */
export function describePlan(site: IntegrateSite): string {
  return blocks(
    section("The sources, in the order of merging", describeSources(approvedMergePlan(site))),
    section("The merge plan as the user rewrote it", editedPage(site, INTEGRATE_FILES.page)),
  );
}

export async function presentMergePlan(site: IntegrateSite): Promise<{ decision: Decision; order: string[] }> {
  const { folder, state, settings } = site;
  const commands = storedCommands(site);
  const wishes = state.revisions.map((revision) => textOf(site, revision));
  const inspection = await inspectSources(site.git, folder.readJson<Source[]>(INTEGRATE_FILES.sources) ?? [], {
    base: state.base.commit,
    commands,
    wishes,
  });
  const terms = { run: state, settings, commands };
  folder.writeJson(INTEGRATE_FILES.plan, inspection.plan);
  folder.write(INTEGRATE_FILES.matrix, matrixPage(inspection.plan));
  const planPage = mergePlanPage(inspection, terms);
  writePage(site, INTEGRATE_FILES.page, planPage);
  const objections = blocks(
    state.work.objections.length > 0 && `After consensus round ${state.work.debates}:`,
    describeObjections(site, state.work.objections),
  );
  const rewritten = section(
    "The plan as you rewrote it, which the agents also read",
    editedPage(site, INTEGRATE_FILES.page),
  );
  const decision = offer(site, {
    kind: "approve_merge_plan",
    text: mergeScreen(`Merge plan for ${state.id}`, blocks(planPage.trimEnd(), rewritten), inspection, {
      ...terms,
      objections,
    }),
    risk: inspection.risk,
    contested: inspection.carriesMore || objections !== "",
    files: [FILES.goal, FILES.commands, INTEGRATE_FILES.plan, INTEGRATE_FILES.page],
  });
  return { decision, order: inspection.plan.sources.map(({ id }) => id) };
}
