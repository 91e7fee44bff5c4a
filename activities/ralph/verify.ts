import which from "which";
import { programOf } from "../../src/checks/start-failure.ts";
import type { Placement } from "../../src/core/calls.ts";
import type { Evidence } from "../../src/core/evidence.ts";
import { failures } from "../../src/core/evidence.ts";
import { brokenChecks, closingChecks, excusableChecks, mayProvide, namedChecks } from "../../src/modes/ralph/plan.ts";
import { unique } from "../../src/text/text.ts";
import { type Comparison, checkIn } from "../checks/check-commit.ts";
import { roleEnv } from "../checks/command.ts";
import { probeChangedFiles } from "../checks/unchecked.ts";
import { rememberLeftovers } from "../git/leftovers.ts";
import { withScratchWorktree } from "../git/scratch.ts";
import { Worktree } from "../git/worktree.ts";
import { approvedCommands, forHistory } from "../run/context.ts";
import { approvedPlan, type RalphContext } from "./plan.ts";
import { writeHandoff } from "./report.ts";
import { auditBranch } from "./test-audit.ts";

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
  const named = namedChecks(plan);
  const programs = unique(named.flatMap((command) => programOf(command) ?? []));
  const doubtful = programs
    .filter((program) => !which.sync(program, { path, nothrow: true }))
    .flatMap((program) => named.find((command) => programOf(command) === program && !verify.includes(command)) ?? []);
  const tried =
    doubtful.length > 0 ? (await checkIn(ctx, tree, doubtful, { ...run, step: `${run.step}-plan` })).evidence : [];
  return [...evidence, ...tried.filter(({ startFailure }) => startFailure)].map((item) =>
    item.startFailure && mayProvide(plan, item.startFailure)
      ? { ...item, startFailure: { ...item.startFailure, mayBeProvided: true } }
      : item,
  );
}

/** In a fresh copy of the commit: the closing checks, and if they pass, the search for silenced tests and unchecked code. */
export async function checkBranch(ctx: RalphContext, input: Placement & { commit: string }): Promise<Evidence[]> {
  const plan = approvedPlan(ctx);
  const { verify } = approvedCommands(ctx);
  const run = { ...input, kind: "closeout", comparison: comparisonFor(ctx, excusableChecks(plan, verify)) } as const;
  const { base } = run.comparison;
  const evidence = await withScratchWorktree(ctx, input.slot, async (tree) => {
    const { verdicts, evidence: checked } = await checkIn(
      ctx,
      tree,
      closingChecks(plan, verify, ctx.state.evidence),
      run,
    );
    if (failures(checked).length > 0) return checked;
    const checks = verdicts.map(({ check }) => check);
    const reasons = ctx.state.work.tasks.flatMap(({ testChanges }) => testChanges ?? []);
    const audited = await auditBranch(ctx, {
      range: { runBase: base, from: base, to: input.commit },
      checks,
      reasons,
      run,
    });
    if (failures(audited).length > 0) return [...checked, ...audited];
    return [
      ...checked,
      ...audited,
      ...(await probeChangedFiles(ctx, tree, { base: ctx.state.base.commit, intact: checks }, run)),
    ];
  });
  const broken = brokenChecks(plan, verify, ctx.state.evidence).map((command) => forHistory(ctx, command));
  return evidence.map((item) =>
    item.verdict === "fail" && broken.includes(item.command ?? "") ? { ...item, brokenOnBase: true } : item,
  );
}
