import { renderDiff } from "../../src/agents/prompt.ts";
import type { CallOutcome, Placement, RoleCall } from "../../src/core/calls.ts";
import type { Evidence, Reference } from "../../src/core/evidence.ts";
import type {} from "../../src/core/results.ts";
import type { Result } from "../../src/core/roles.ts";
import { TARGET } from "../../src/modes/integrate/state.ts";
import { blocks, bullets, code, section } from "../../src/text/markdown.ts";
import { short } from "../../src/text/text.ts";
import { callRole } from "../agent/call-role.ts";
import { renderSections, textOf } from "../agent/prompt.ts";
import { reviewEvidence } from "../agent/review.ts";
import { writeEvidence } from "../run/evidence.ts";
import { describePlan, type IntegrateContext } from "./plan.ts";
import { startOf } from "./verify.ts";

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
    section(`What would reach ${TARGET}`, (await renderDiff(ctx.git, startOf(ctx), head)).text),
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

export async function writeDossier(ctx: IntegrateContext, { step }: Placement): Promise<Reference> {
  return ctx.folder.write(`drafts/${step}.md`, ctx.redact.certain(await describeMergeContext(ctx)));
}

export function recordRuling(
  ctx: IntegrateContext,
  { step, ruling }: Placement & { ruling: Result<"arbiter"> },
): Evidence {
  const { verdict, rationale } = ruling;
  return writeEvidence(
    ctx,
    step,
    {
      kind: "consensus",
      role: "arbiter",
      verdict,
      commit: ctx.state.head,
      summary: `the arbiter says ${verdict}: ${rationale}`,
    },
    rationale,
  );
}
