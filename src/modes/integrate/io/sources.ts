import type { ProjectCommands } from "../../../core/config.ts";
import { LIMITS } from "../../../core/limits.ts";
import { commandSigns, pathSigns, riskOf, statementsOf } from "../../../core/risk.ts";
import type { Git } from "../../../system/git.ts";
import { branchThatReplaces, findDefaultBranch } from "../../../system/git-arrival.ts";
import { count, short, unique } from "../../../text/text.ts";
import { mergeOrder } from "../order.ts";
import { applyPlanEdits } from "../plan-edits.ts";
import { checksOfPlan, type Inspection } from "../screens.ts";
import { type MergePlan, type Source, TARGET } from "../state.ts";
import { mergeTree } from "./git-merge.ts";

/** Works out a merge plan with `git merge-tree`, which touches no ref and no folder. */
export async function inspectSources(
  git: Git,
  given: readonly Source[],
  ground: { base: string; commands: ProjectCommands; revisions: readonly string[] },
): Promise<Inspection> {
  const target = (await git.branch(TARGET))?.commit ?? null;
  const main = target ? await branchThatReplaces(git, target, await findDefaultBranch(git)) : undefined;
  const onto = target && main ? await trialCatchUp(git, target, main.commit) : (target ?? ground.base);
  const everything = [{ id: TARGET, commit: onto }, ...given];
  const all: MergePlan["conflicts"] = [];
  for (const [index, one] of everything.entries()) {
    for (const other of everything.slice(index + 1)) {
      const files = Object.keys((await mergeTree(git, one.commit, other.commit)).conflicts).slice(0, LIMITS.listItems);
      if (files.length > 0) all.push({ between: [one.id, other.id], files });
    }
  }
  const ids = given.map(({ id }) => id);
  const { order, accepted, notes } = applyPlanEdits(mergeOrder(ids, all), ground.revisions);
  const sources = order.flatMap((id) => given.filter((source) => source.id === id));
  const conflicts = all.filter(({ between }) => between.every((id) => id === TARGET || order.includes(id)));

  const facts = await Promise.all(sources.map((source) => factsOf(git, source, onto, sources)));
  const scripts = [
    ...checksOfPlan({ sources }, ground.commands.verify),
    ...sources.flatMap(({ benchmark }) => benchmark?.script ?? []),
  ];
  const signs = [
    ...pathSigns(unique(facts.flatMap(({ paths }) => paths))),
    ...commandSigns([...ground.commands.baseSetup, ...scripts.flatMap(statementsOf)]),
  ];
  return {
    plan: { sources, conflicts, accepted, ...(main && { catchUp: { ref: main.ref, commit: main.commit } }) },
    target,
    notes: [...notes, ...facts.flatMap((fact) => fact.notes)],
    carriesMore: facts.some(({ carried }) => carried > 0),
    risk: riskOf(signs),
  };
}

/** What `dev` will be once it is up to date, as a commit that nothing refers to. */
function trialCatchUp(git: Git, target: string, main: string): Promise<string> {
  const identity = ["-c", "user.name=Kapi", "-c", "user.email=kapi@localhost"];
  return git.run([
    ...identity,
    "commit-tree",
    "--no-gpg-sign",
    "-p",
    target,
    "-p",
    main,
    "-m",
    "Trial",
    `${main}^{tree}`,
  ]);
}

async function factsOf(
  git: Git,
  source: Source,
  onto: string,
  sources: readonly Source[],
): Promise<{ paths: string[]; carried: number; notes: string[] }> {
  const others = sources.filter((other) => other !== source && other.base !== source.base).map(({ commit }) => commit);
  const [tip, fork, carried] = await Promise.all([
    git.commitOf(`refs/heads/${source.branch}`),
    git.run(["merge-base", onto, source.commit]),
    git
      .run(["rev-list", "--count", source.base, "--not", onto, ...(await builtUpon(git, source, others))])
      .then(Number),
  ]);
  const notes = [
    ...(tip && tip !== source.commit
      ? [
          `${source.branch} has moved to ${short(tip)} since its evidence. Only ${short(source.commit)} is merged; what came later stays on the branch.`,
        ]
      : []),
    ...(carried > 0
      ? [
          `${source.id} also brings ${count(carried, "commit")} from its base that ${TARGET} does not have, and that no source has proved.`,
        ]
      : []),
  ];
  return { paths: (await git.changes(fork, source.commit)).map(({ path }) => path), carried, notes };
}

/** The commits among `commits` that the source was built on. They are proved by their own runs. */
async function builtUpon(git: Git, { base }: Source, commits: readonly string[]): Promise<string[]> {
  const isBelow = await Promise.all(commits.map((commit) => git.contains(base, commit)));
  return commits.filter((_, index) => isBelow[index]);
}
