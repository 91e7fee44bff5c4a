import which from "which";
import { programOf } from "../../src/checks/start-failure.ts";
import type { Placement } from "../../src/domain/calls.ts";
import type { Evidence } from "../../src/domain/evidence.ts";
import { brokenChecks, closingChecks, excusableChecks, mayProvide, namedChecks } from "../../src/domain/ralph/plan.ts";
import { unique } from "../../src/domain/text.ts";
import { type Comparison, checkCommit, checkIn } from "../checks/check-commit.ts";
import { roleEnv } from "../command.ts";
import { rememberLeftovers } from "../git/leftovers.ts";
import { approvedCommands, forHistory } from "../site.ts";
import { Worktree } from "../worktree.ts";
import { approvedPlan, type RalphSite } from "./plan.ts";
import { writeHandoff } from "./report.ts";

export function comparisonFor({ state }: RalphSite, commands: readonly string[]): Comparison {
  return { base: state.evidence.find(({ kind }) => kind === "baseline")?.commit ?? state.base.commit, commands };
}

/** Runs the project's checks on the base, and any of the plan's whose program is missing, to show that before a builder is paid. */
export async function checkBase(site: RalphSite, input: Placement & { commit: string }): Promise<Evidence[]> {
  const plan = approvedPlan(site);
  const { verify } = approvedCommands(site);
  writeHandoff(site, plan);
  const tree = await Worktree.open(site, input.slot);
  const run = { ...input, kind: "baseline" } as const;
  const { setup, evidence } = await checkIn(site, tree, verify, run);
  if (setup.some(({ verdict }) => verdict === "fail")) return evidence;
  if (verify.length > 0) await rememberLeftovers(site, tree);

  const path = roleEnv(site, "check", tree, input).PATH;
  const programs = unique(namedChecks(plan).flatMap((command) => programOf(command) ?? []));
  const doubtful = programs
    .filter((program) => !which.sync(program, { path, nothrow: true }))
    .flatMap(
      (program) =>
        namedChecks(plan).find((command) => programOf(command) === program && !verify.includes(command)) ?? [],
    );
  const tried =
    doubtful.length > 0 ? (await checkIn(site, tree, doubtful, { ...run, step: `${run.step}-plan` })).evidence : [];
  return [...evidence, ...tried.filter(({ startFailure }) => startFailure)].map((item) =>
    item.startFailure && mayProvide(plan, item.startFailure)
      ? { ...item, startFailure: { ...item.startFailure, mayBeProvided: true } }
      : item,
  );
}

export async function checkBranch(site: RalphSite, input: Placement & { commit: string }): Promise<Evidence[]> {
  const plan = approvedPlan(site);
  const { verify } = approvedCommands(site);
  const evidence = await checkCommit(site, closingChecks(plan, verify, site.state.evidence), {
    ...input,
    kind: "closeout",
    comparison: comparisonFor(site, excusableChecks(plan, verify)),
  });
  const broken = brokenChecks(plan, verify, site.state.evidence).map((command) => forHistory(site, command));
  return evidence.map((item) =>
    item.verdict === "fail" && broken.includes(item.command ?? "") ? { ...item, brokenOnBase: true } : item,
  );
}
