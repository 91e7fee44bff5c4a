import which from "which";
import { programOf } from "../../src/checks/start-failure.ts";
import type { Placement } from "../../src/core/calls.ts";
import type { Evidence } from "../../src/core/evidence.ts";
import { brokenChecks, closingChecks, excusableChecks, mayProvide, namedChecks } from "../../src/modes/ralph/plan.ts";
import { unique } from "../../src/text/text.ts";
import { type Comparison, checkCommit, checkIn } from "../checks/check-commit.ts";
import { roleEnv } from "../checks/command.ts";
import { rememberLeftovers } from "../git/leftovers.ts";
import { Worktree } from "../git/worktree.ts";
import { approvedCommands, forHistory } from "../run/context.ts";
import { approvedPlan, type RalphContext } from "./plan.ts";
import { writeHandoff } from "./report.ts";

export function comparisonFor({ state }: RalphContext, commands: readonly string[]): Comparison {
  return { base: state.evidence.find(({ kind }) => kind === "baseline")?.commit ?? state.base.commit, commands };
}

/** Runs the project's checks on the base, and any of the plan's whose program is missing, to show that before a builder is paid. */
export async function checkBase(ctx: RalphContext, input: Placement & { commit: string }): Promise<Evidence[]> {
  const plan = approvedPlan(ctx);
  const { verify } = approvedCommands(ctx);
  writeHandoff(ctx, plan);
  const tree = await Worktree.open(ctx, input.slot);
  const run = { ...input, kind: "baseline" } as const;
  const { setup, evidence } = await checkIn(ctx, tree, verify, run);
  if (setup.some(({ verdict }) => verdict === "fail")) return evidence;
  if (verify.length > 0) await rememberLeftovers(ctx, tree);

  const path = roleEnv(ctx, "check", tree, input).PATH;
  const programs = unique(namedChecks(plan).flatMap((command) => programOf(command) ?? []));
  const doubtful = programs
    .filter((program) => !which.sync(program, { path, nothrow: true }))
    .flatMap(
      (program) =>
        namedChecks(plan).find((command) => programOf(command) === program && !verify.includes(command)) ?? [],
    );
  const tried =
    doubtful.length > 0 ? (await checkIn(ctx, tree, doubtful, { ...run, step: `${run.step}-plan` })).evidence : [];
  return [...evidence, ...tried.filter(({ startFailure }) => startFailure)].map((item) =>
    item.startFailure && mayProvide(plan, item.startFailure)
      ? { ...item, startFailure: { ...item.startFailure, mayBeProvided: true } }
      : item,
  );
}

export async function checkBranch(ctx: RalphContext, input: Placement & { commit: string }): Promise<Evidence[]> {
  const plan = approvedPlan(ctx);
  const { verify } = approvedCommands(ctx);
  const evidence = await checkCommit(ctx, closingChecks(plan, verify, ctx.state.evidence), {
    ...input,
    kind: "closeout",
    comparison: comparisonFor(ctx, excusableChecks(plan, verify)),
  });
  const broken = brokenChecks(plan, verify, ctx.state.evidence).map((command) => forHistory(ctx, command));
  return evidence.map((item) =>
    item.verdict === "fail" && broken.includes(item.command ?? "") ? { ...item, brokenOnBase: true } : item,
  );
}
