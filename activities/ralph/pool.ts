import type { Placement } from "../../src/core/calls.ts";
import { INTERVIEW_FILES } from "../../src/modes/deep-interview/rules.ts";
import { SOURCE_FILES } from "../../src/modes/ralph/import/source.ts";
import { RALPH_FILES, REPAIR_PREFIX } from "../../src/modes/ralph/state.ts";
import { HAS_REPORTS, resultsPrefix } from "../checks/stored-results.ts";
import { sendJob } from "../pool/dispatch.ts";
import { buildTask } from "./build.ts";
import type { RalphContext } from "./plan.ts";
import { proveTask } from "./prove.ts";
import { resolveTask } from "./resolve.ts";
import { reviewBranch, reviewTask } from "./review.ts";

/** The steps that a pool's workers can do. */
export const POOL_STEPS = { buildTask, proveTask, reviewTask, resolveTask, reviewBranch };

export type PoolStep = keyof typeof POOL_STEPS;

/** Sends a step to the pool, with the plan and the test results that its checks are compared with. */
export function dispatch(ctx: RalphContext, step: { name: PoolStep; input: Placement }): Promise<string> {
  const { base, evidence, work } = ctx.state;
  const results = [base, ...evidence, ...work.tasks].flatMap(({ commit }) => (commit ? resultsPrefix(commit) : []));
  return sendJob(
    ctx,
    step,
    [
      RALPH_FILES.plan,
      INTERVIEW_FILES.spec,
      RALPH_FILES.page,
      `drafts/${RALPH_FILES.page}`,
      HAS_REPORTS,
      ...Object.values(SOURCE_FILES),
      ...results,
    ],
    work.tasks.filter(({ id }) => id === step.input.task || id.startsWith(REPAIR_PREFIX)),
  );
}
