import type { Placement } from "../../src/core/calls.ts";
import { describeCaveat } from "../../src/core/caveats.ts";
import { type Evidence, type EvidenceKind, failures } from "../../src/core/evidence.ts";
import { withDefaults } from "../../src/modes/autoresearch/contract.ts";
import { describeGain } from "../../src/modes/autoresearch/metrics.ts";
import { coverageOf, coverageProblems, type SourceDeltas } from "../../src/modes/integrate/coverage.ts";
import { deltas, mergeTree } from "../../src/modes/integrate/io/git-merge.ts";
import { checksOfPlan, describeCoverage, inheritedCaveats } from "../../src/modes/integrate/screens.ts";
import { INTEGRATE_FILES, type Source, startOf, TARGET } from "../../src/modes/integrate/state.ts";
import { bullets } from "../../src/text/markdown.ts";
import { count, someOf, unique } from "../../src/text/text.ts";
import { Bench, crashOf } from "../autoresearch/bench.ts";
import { compareCommits } from "../autoresearch/compare.ts";
import { checkCommit } from "../checks/check-commit.ts";
import { Worktree } from "../git/worktree.ts";
import { approvedCommands } from "../run/context.ts";
import { writeEvidence } from "../run/evidence.ts";
import { approvedMergePlan, type IntegrateContext } from "./plan.ts";

/** The project's checks and the given sources' own on a commit, and whether their gains are still there. */
async function judge(
  ctx: IntegrateContext,
  place: Placement,
  commit: string,
  sources: readonly Source[],
  kind: EvidenceKind,
): Promise<Evidence[]> {
  const run = { ...place, step: `${place.step}-${commit.slice(0, 7)}`, commit, kind };
  const commands = checksOfPlan({ sources: [...sources] }, approvedCommands(ctx).verify);
  const named = sources.flatMap(({ checks, excusable }) => checks.filter((check) => !excusable?.includes(check)));
  const comparison = {
    base: startOf(ctx.state),
    commands: commands.filter((command) => !named.includes(command)),
    sources: sources
      .flatMap(({ id, includes = [] }) => [...includes, id])
      .map((id) => ctx.project.folderOf({ mode: "ralph", id })),
  };
  const evidence = await checkCommit(ctx, commands, { ...run, comparison });
  for (const { id, benchmark } of sources) {
    if (!benchmark || failures(evidence).length > 0) continue;
    const step = `${run.step}-gain-${id}`;
    const bench = new Bench(ctx, {
      script: benchmark.script,
      contract: withDefaults(benchmark.contract),
      kind,
      place: { ...place, step },
      needed: [benchmark.baseline, commit],
    });
    try {
      const final = await compareCommits(bench, [benchmark.baseline, commit], benchmark.steady);
      const text = describeGain(benchmark.contract.metric, final);
      const holds = final.gain.value > 0;
      evidence.push(
        writeEvidence(
          ctx,
          step,
          {
            kind,
            commit,
            verdict: holds ? "pass" : "fail",
            summary: `the gain of ${id} ${holds ? "holds" : "is gone"}. ${text}`,
          },
          text,
        ),
      );
    } catch (error) {
      evidence.push(crashOf(error).evidence);
    }
  }
  return evidence;
}

export async function verifyMerge(ctx: IntegrateContext, place: Placement): Promise<Evidence[]> {
  const plan = approvedMergePlan(ctx);
  const { head } = ctx.state;
  const evidence = await judge(ctx, place, head, plan.sources, "closeout");
  const caveats = inheritedCaveats(plan);
  if (caveats.length === 0 || failures(evidence).length > 0) return evidence;
  const summary = `the sources bring ${count(caveats.length, "caveat")}`;
  return [
    ...evidence,
    writeEvidence(
      ctx,
      `${place.step}-caveats`,
      { kind: "caveats", commit: head, summary, caveats },
      bullets(caveats.map(describeCaveat)),
    ),
  ];
}

/** The fewest sources that fail together. `last` is the one whose merge first made the checks fail. */
export async function findCulprit(
  ctx: IntegrateContext,
  place: Placement,
): Promise<{ evidence: Evidence; last?: string }> {
  const { sources } = approvedMergePlan(ctx);
  const { head, work } = ctx.state;
  const start = startOf(ctx.state);
  const trail: string[] = [];
  const fails = async (commit: string | undefined, among: readonly Source[]): Promise<boolean> => {
    const failed =
      commit !== undefined &&
      (commit === head || failures(await judge(ctx, place, commit, among, "culprit")).length > 0);
    trail.push(
      `${[TARGET, ...among.map(({ id }) => id)].join(" + ")}: ${commit ? (failed ? "fails" : "passes") : "conflicts, so not tried"}`,
    );
    return failed;
  };
  const verdict = (summary: string, last?: string): { evidence: Evidence; last?: string } => ({
    evidence: writeEvidence(
      ctx,
      place.step,
      { kind: "culprit", verdict: "fail", commit: head, summary },
      trail.join("\n"),
    ),
    last,
  });

  // A source may be what fixes a check that fails on dev, so the culprit is whichever comes after the last state that passed.
  let index = sources.length - 1;
  while (index >= 0 && (await fails(work.merges[index]?.onto, sources.slice(0, index)))) index--;
  const culprit = sources[index];
  if (!culprit) return verdict(`the checks fail on ${TARGET} itself, before any source`);
  if (index === 0 || (await fails(await combine(ctx, place, start, [culprit]), [culprit])))
    return verdict(`${culprit.id} breaks the checks on ${TARGET} by itself`, culprit.id);
  for (const other of sources.slice(0, index)) {
    const together = index === 1 || (await fails(await combine(ctx, place, start, [other, culprit]), [other, culprit]));
    if (together) return verdict(`${other.id} and ${culprit.id} each pass, but fail together`, culprit.id);
  }
  return verdict(
    `${culprit.id} fails when merged after ${someOf(sources.slice(0, index).map(({ id }) => id))}`,
    culprit.id,
  );
}

/** A throwaway merge of some sources, or undefined when they conflict. */
async function combine(
  ctx: IntegrateContext,
  { slot }: Placement,
  start: string,
  sources: readonly Source[],
): Promise<string | undefined> {
  const { git } = await Worktree.open(ctx, slot);
  let commit = start;
  for (const source of sources) {
    const { tree, conflicts } = await mergeTree(git, commit, source.commit);
    if (Object.keys(conflicts).length > 0) return undefined;
    commit = await git.run([
      "commit-tree",
      "--no-gpg-sign",
      "-p",
      commit,
      "-p",
      source.commit,
      "-m",
      `Try ${source.id}`,
      tree,
    ]);
  }
  return commit;
}

export async function measureCoverage(ctx: IntegrateContext, { step }: Placement): Promise<Evidence> {
  const { git, state } = ctx;
  const { sources, accepted } = approvedMergePlan(ctx);
  const described: SourceDeltas[] = [];
  for (const source of sources) {
    const fork = await git.run(["merge-base", startOf(ctx.state), source.commit]);
    const units: SourceDeltas["units"] = [];
    for (const unit of source.units) units.push({ unit, changes: await deltas(git, unit.base, unit.commit) });
    described.push({
      source,
      units,
      brings: await deltas(git, fork, source.commit),
      since: await deltas(git, source.commit, state.head),
    });
  }
  const coverage = coverageOf(await deltas(git, startOf(ctx.state), state.head), described, state.work.merges);
  ctx.folder.writeJson(INTEGRATE_FILES.coverage, coverage);
  const problems = coverageProblems(coverage, accepted);
  const fates = unique(coverage.units.map(({ fate }) => fate)).map(
    (fate) => `${coverage.units.filter((unit) => unit.fate === fate).length} ${fate}`,
  );
  const cleanSummary = `of the sources' tasks and experiments, ${fates.join(" and ") || "none"}; no change is unexpected`;
  const summary = problems.length > 0 ? someOf(problems) : cleanSummary;
  return writeEvidence(
    ctx,
    step,
    { kind: "coverage", verdict: problems.length > 0 ? "fail" : "pass", commit: state.head, summary },
    describeCoverage(coverage),
  );
}
