import { KapiError } from "../../../core/errors.ts";
import { slugOf } from "../../../core/names.ts";
import type { IntakeReader } from "../../../project/intake.ts";
import { gitOf } from "../../../project/repository.ts";
import { short, someOf } from "../../../text/text.ts";
import { joinChains } from "../chains.ts";
import { INTEGRATE_ROLES, mergePlanPage, mergeScreen } from "../screens.ts";
import { INTEGRATE_FILES, newIntegrateWork, TARGET } from "../state.ts";
import { chooseRuns } from "./choose-runs.ts";
import { badSource, sourceOf } from "./source-of.ts";
import { inspectSources } from "./sources.ts";

export const integrateIntake: IntakeReader<"integrate"> = async (context, options, { base, commands }) => {
  const git = gitOf(context);
  if (options.base !== undefined && (await git.branch(TARGET)) && options.base !== TARGET) {
    throw new KapiError(
      "bad_base",
      `The target is always ${TARGET}.`,
      "Leave --base out. It only says where a new dev is made.",
    );
  }
  const sources = joinChains(
    (await chooseRuns(context, options.sources ?? [])).map((folder) => ({
      source: sourceOf(folder),
      after: folder.snapshot().links.after,
    })),
  );
  for (const { id, commit } of sources) {
    if (!(await git.commitOf(commit)))
      throw badSource(id, `was proved at ${short(commit)}, which this repository no longer has`, "Run it again.");
  }
  const inspection = await inspectSources(git, sources, { base: base.commit, commands, revisions: [] });
  return {
    goal:
      options.goal ||
      `Merge ${someOf(
        sources.map(({ id }) => slugOf(id)),
        3,
      )}`,
    work: newIntegrateWork(inspection.plan.sources.map(({ id }) => id)),
    files: { [INTEGRATE_FILES.sources]: `${JSON.stringify(sources, null, 2)}\n` },
    roles: INTEGRATE_ROLES,
    changeType: null,
    preview: (title, terms) => ({
      screen: mergeScreen(title, mergePlanPage(inspection, terms), inspection, terms),
      risk: inspection.risk.level,
      order: inspection.plan.sources.map(({ id }) => id),
      conflicts: inspection.plan.conflicts,
    }),
  };
};
