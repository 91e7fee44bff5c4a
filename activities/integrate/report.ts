import { numberOf } from "../../src/core/names.ts";
import { evidenceTable, type ModeReport } from "../../src/core/reports.ts";
import type { Coverage } from "../../src/modes/integrate/coverage.ts";
import { describeCoverage, describeSources } from "../../src/modes/integrate/screens.ts";
import { INTEGRATE_FILES, type MergePlan, TARGET } from "../../src/modes/integrate/state.ts";
import { blocks, bullets, code, page, section } from "../../src/text/markdown.ts";
import { short } from "../../src/text/text.ts";
import type { IntegrateContext } from "./plan.ts";
import { describeResolutions } from "./review.ts";

export function integrateReport(ctx: IntegrateContext): ModeReport {
  const { folder, state } = ctx;
  const plan = folder.readJson<MergePlan>(INTEGRATE_FILES.plan);
  const fresh = state.evidence.filter(({ commit }) => commit === state.head);
  const coverage = fresh.some(({ kind }) => kind === "coverage")
    ? folder.readJson<Coverage>(INTEGRATE_FILES.coverage)
    : undefined;
  const events = folder.events();
  const moved = events.some(({ type }) => type === "dev_advanced");
  const verdict = moved
    ? `${TARGET} was moved to ${short(state.head)}, the commit that was verified.`
    : `${TARGET} was not moved. ${state.blocker?.message ?? ""}`.trim();
  const rejected = events.flatMap((event) =>
    event.type === "resolution_rejected" ? `Rejected, for ${event.source}: ${event.summary}` : [],
  );
  const rulings = events.flatMap((event) =>
    event.type === "consensus_ended"
      ? `${event.verdict}${event.cause ? ` (${event.cause})` : ""}: ${event.rationale}`
      : [],
  );
  const more = blocks(
    section("Sources and their intent, in the order of merging", plan && describeSources(plan)),
    section("Coverage", coverage ? describeCoverage(coverage) : "No merged result got this far."),
    section("Conflicts", describeResolutions(ctx), bullets(rejected)),
    section("Verification", evidenceTable(fresh)),
    section("Verdict", verdict, bullets(rulings)),
  );
  folder.write(INTEGRATE_FILES.report, ctx.redact.all(page(`Integration report for ${state.id}`, more)));
  return {
    inspected: `${state.work.order.join(", ")}, against each other and against ${TARGET}. See ${INTEGRATE_FILES.matrix}.`,
    conditions:
      "Every check of the project and of each source passes on the merged commit. No work is missing and no change is unexpected. The reviewer approves, and the critic has no serious finding that an arbiter upholds.",
    options: `Merge in this order: ${state.work.order.join(", ")}. Each conflict's options are below.`,
    rationale: verdict,
    more,
    risks: bullets(
      coverage?.units
        .filter(({ fate }) => fate !== "present")
        .map(({ source, id, fate }) => `${id} of ${source} is ${fate} in the result`) ?? [],
    ),
    followUp: moved
      ? `Moving ${TARGET} into the main branch is for a person to do. ${code(`kapi pr ${numberOf(state.id)}`)} opens a pull request for it.`
      : "",
  };
}
