import { KapiError } from "../../core/errors.ts";
import { numberOf } from "../../core/names.ts";
import { clientOf } from "../../modes/clients.ts";
import type { Context } from "../../project/context.ts";
import { gitOf } from "../../project/repository.ts";
import type { RunFolder } from "../../store/run-folder.ts";
import { oneLine } from "../../text/text.ts";

export interface RunDiff {
  run: string;
  /** Git's patch. */
  diff: string;
  /** What it shows: the run's merged work, or the latest work on tasks. */
  ranges: { task?: string; base: string; commit: string }[];
}

const MOST_CHARS = 200 * 2 ** 20;

/** What a run has changed. If it has merged nothing, that is the work on its tasks so far. */
export async function diffOfRun(context: Context, folder: RunFolder, { task }: { task?: string }): Promise<RunDiff> {
  const state = folder.state();
  const own = clientOf(state).diffRanges?.(state) ?? [];
  const tasks = own.filter(({ id }) => id !== "");
  if (task !== undefined && !tasks.some(({ id }) => id === task))
    throw new KapiError(
      "unknown_task",
      `Run ${state.id} has no task "${oneLine(task)}".`,
      `kapi status ${numberOf(state.id)} lists its tasks.`,
    );
  const whole = own.find(({ id }) => id === "") ?? { id: "", base: state.base.commit, commit: state.head };
  const wanted =
    task !== undefined ? tasks.filter(({ id }) => id === task) : whole.base === whole.commit ? tasks : [whole];
  const ranges = wanted.flatMap(({ id, base, commit }) =>
    base && commit && base !== commit ? [{ ...(id && { task: id }), base, commit }] : [],
  );
  const patches: string[] = [];
  for (const { base, commit } of ranges) patches.push(await gitOf(context).patch(base, commit, MOST_CHARS));
  return {
    run: state.id,
    diff: patches
      .filter(Boolean)
      .map((patch) => `${patch}\n`)
      .join(""),
    ranges,
  };
}
