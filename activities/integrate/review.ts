import { renderDiff } from "../../src/agents/prompt.ts";
import type { CallOutcome, Placement, RoleCall } from "../../src/core/calls.ts";
import type { Evidence, Reference } from "../../src/core/evidence.ts";
import type {} from "../../src/core/results.ts";
import type { Result } from "../../src/core/roles.ts";
import type { Coverage } from "../../src/modes/integrate/coverage.ts";
import { INTEGRATE_FILES, startOf, TARGET } from "../../src/modes/integrate/state.ts";
import { blocks, bullets, code, section } from "../../src/text/markdown.ts";
import { short } from "../../src/text/text.ts";
import { callRole } from "../agent/call-role.ts";
import { renderSections, textOf } from "../agent/prompt.ts";
import { reviewEvidence } from "../agent/review.ts";
import { writeEvidence } from "../run/evidence.ts";
import { approvedMergePlan, describePlan, type IntegrateContext } from "./plan.ts";

export function describeResolutions(ctx: IntegrateContext): string {
  return blocks(
    ...ctx.state.work.merges.map(({ source, commit, resolution }) => {
      if (!resolution) return "";
      const { summary }: Result<"resolver"> = JSON.parse(textOf(ctx, resolution.reasons));
      return blocks(
        `### Merging ${source}, as ${short(commit)}`,
        bullets([
          `Files: ${resolution.files.map(code).join(", ")}`,
          `Options: keep what was already merged, take ${source}, or combine them`,
          `Choice: ${resolution.dropped.length > 0 ? `a side was dropped in ${resolution.dropped.join(", ")}, as the user allowed` : "combine them"}`,
          `The resolver's reasons: ${summary || "none given"}`,
        ]),
      );
    }),
  );
}

/** The plan, resolutions, evidence and diff that the reviewer, advocate, critic and arbiter read. */
async function describeMergeContext(ctx: IntegrateContext): Promise<string> {
  const { evidence, head } = ctx.state;
  const fresh = (kind: string): Evidence[] => evidence.filter((item) => item.kind === kind && item.commit === head);
  return blocks(
    describePlan(ctx),
    section("Conflicts, and how they were resolved", describeResolutions(ctx) || "There were none."),
    renderSections(ctx, {
      "Coverage, as Kapi computed it": fresh("coverage"),
      "The checks, as Kapi ran them": fresh("closeout"),
    }),
    section(`What would reach ${TARGET}`, (await renderDiff(ctx.git, startOf(ctx.state), head)).text),
  );
}

export function reviewMerge(ctx: IntegrateContext, call: RoleCall): Promise<CallOutcome<Evidence>> {
  const commit = ctx.state.head;
  return callRole(ctx, call, {
    role: "reviewer",
    commit,
    inputs: () => describeMergeContext(ctx),
    conclude: (review) => reviewEvidence(ctx, { ...call, commit }, review),
  });
}

/** The approval that a source's reviewer gave to the very tree that was merged, if there is one. */
export async function reuseReview(ctx: IntegrateContext, { step }: Placement): Promise<Evidence | undefined> {
  const { head: commit, revisions } = ctx.state;
  // A revision may hold words for the reviewer.
  if (revisions.length > 0 || !isPlainMerge(ctx)) return undefined;
  for (const source of approvedMergePlan(ctx).sources) {
    if (!source.isReviewedWhole || (await ctx.git.changes(source.commit, commit)).length > 0) continue;
    // That reviewer saw the change from the source's base, so nothing else may come along.
    if ((await ctx.git.changes(source.base, startOf(ctx.state))).length > 0) continue;
    const summary = `the merged tree is the one that the reviewer of ${source.id} approved, at ${short(source.commit)}`;
    return writeEvidence(ctx, step, { kind: "review", role: "reviewer", verdict: "approve", commit, summary }, summary);
  }
  return undefined;
}

/** For a merge with no conflict and full coverage, there is nothing for an advocate to add to Kapi's own report. */
export function caseFromCoverage(ctx: IntegrateContext, { step }: Placement): Reference | undefined {
  if (!isPlainMerge(ctx)) return undefined;
  const text =
    "Merge it. Git merged every source with no conflict, and the coverage above shows all of their work in the result, unaltered, and nothing else. That compares lines, not meaning.";
  return ctx.folder.write(`drafts/${step}.md`, `${text}\n`);
}

function isPlainMerge({ state, folder }: IntegrateContext): boolean {
  const coverage = folder.readJson<Coverage>(INTEGRATE_FILES.coverage);
  return (
    state.work.merges.every(({ resolution }) => !resolution) &&
    Boolean(coverage?.units.every(({ fate }) => fate === "present"))
  );
}

export async function writeDossier(ctx: IntegrateContext, { step }: Placement): Promise<Reference> {
  return ctx.folder.write(`drafts/${step}.md`, ctx.redact.certain(await describeMergeContext(ctx)));
}

export function recordRuling(
  ctx: IntegrateContext,
  { step, ruling, role = "arbiter" }: Placement & { ruling: Result<"arbiter">; role?: "critic" | "arbiter" },
): Evidence {
  const { verdict, rationale } = ruling;
  return writeEvidence(
    ctx,
    step,
    {
      kind: "consensus",
      role,
      verdict,
      commit: ctx.state.head,
      summary:
        role === "critic" ? "the critic has no blocker or major finding" : `the arbiter says ${verdict}: ${rationale}`,
    },
    rationale,
  );
}
