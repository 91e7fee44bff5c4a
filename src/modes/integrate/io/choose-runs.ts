import { KapiError } from "../../../core/errors.ts";
import { LIMITS } from "../../../core/limits.ts";
import { namesRun, numberOf } from "../../../core/names.ts";
import type { Snapshot } from "../../../core/snapshot.ts";
import { chainOf } from "../../../project/after.ts";
import type { Context } from "../../../project/context.ts";
import { gitOf } from "../../../project/repository.ts";
import type { RunFolder } from "../../../store/run-folder.ts";
import { findDefaultBranch, hasArrived } from "../../../system/git-arrival.ts";
import { TARGET } from "../state.ts";
import { badSource } from "./source-of.ts";

/** The named runs with those that they build on, or else every completed run that is still wanted and has not arrived. */
export async function chooseRuns(context: Context, names: readonly string[]): Promise<RunFolder[]> {
  const { project } = context;
  const runs = project.runs().map((folder) => ({ folder, run: folder.snapshot() }));
  const named = names.map((name) => {
    const found = runs.find(({ run }) => namesRun(name, run.id) || run.branch === name);
    if (!found)
      throw badSource(
        `"${name}"`,
        "is no run of this project, and Kapi merges only what it has proved",
        "Give --source a completed ralph or autoresearch run; kapi list shows them.",
      );
    const { id, branch, status, head, base } = found.run;
    if (!branch) throw badSource(id, "has no branch to merge", "Give --source a ralph or autoresearch run.");
    if (status !== "completed")
      throw badSource(id, `is ${status}, and only a completed run can be merged`, `See kapi status ${numberOf(id)}.`);
    if (head === base.commit) throw badSource(id, "changed nothing", "Leave it out.");
    return found;
  });
  const waiting = await withoutArrived(
    context,
    runs.filter(({ run }) => run.status === "completed" && run.branch && run.head !== run.base.commit),
  );
  const wanted = names.length > 0 ? named : waiting.filter(({ run }) => !run.dismissed);
  const earlier = wanted.flatMap(({ folder }) => chainOf(project, folder)).map(({ dir }) => dir);
  const chosen = runs.filter(
    (entry) => wanted.includes(entry) || (waiting.includes(entry) && earlier.includes(entry.folder.dir)),
  );
  if (chosen.length === 0)
    throw new KapiError(
      "no_sources",
      "No completed run is waiting to be integrated.",
      'Finish one first: kapi start ralph "<goal>"',
    );
  if (chosen.length > LIMITS.sources)
    throw new KapiError(
      "too_many_sources",
      `${chosen.length} runs are more than the ${LIMITS.sources} that one integration takes.`,
      "Name some with --source.",
    );
  return chosen.map(({ folder }) => folder);
}

async function withoutArrived<T extends { run: Snapshot }>(context: Context, runs: readonly T[]): Promise<T[]> {
  const git = gitOf(context);
  const tips = [await git.branch(TARGET), await findDefaultBranch(git)].flatMap((branch) => branch?.commit ?? []);
  const left: T[] = [];
  for (const entry of runs) {
    const arrivals = await Promise.all(tips.map((tip) => hasArrived(git, tip, entry.run.head)));
    if (!arrivals.includes(true)) left.push(entry);
  }
  return left;
}
