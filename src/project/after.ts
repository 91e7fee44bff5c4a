import { KapiError } from "../core/errors.ts";
import { LIMITS } from "../core/limits.ts";
import { numberOf } from "../core/names.ts";
import type { Base } from "../core/run.ts";
import { FILES, hasEnded } from "../core/run.ts";
import type { Project } from "../store/project.ts";
import { resolveReference } from "../store/references.ts";
import type { RunFolder } from "../store/run-folder.ts";
import type { Git } from "../system/git.ts";
import { hasArrived } from "../system/git-arrival.ts";
import { blocks, bullets, demoted } from "../text/markdown.ts";
import { clip, short } from "../text/text.ts";
import type { RunSummary } from "./intake.ts";
import { findBase } from "./repository.ts";

// A run that builds on the result of another: `--after`.

/** The run and those that it builds on, oldest first. One whose folder is gone ends the chain. */
export function chainOf(project: Project, folder: RunFolder): RunFolder[] {
  const { id, links } = folder.snapshot();
  const entry = project.entries().find((other) => other.id === links.after && numberOf(other.id) < numberOf(id));
  const earlier = entry && project.folderOf(entry);
  return [...(earlier?.exists() ? chainOf(project, earlier) : []), folder];
}

/** Where a run that follows this one starts: its branch with any commit that a person added, or the usual base once that has its work. */
export async function baseAfter(git: Git, folder: RunFolder): Promise<Base> {
  const run = folder.state();
  const refuse = (why: string, next: string): KapiError => new KapiError("bad_after", `Run ${run.id} ${why}.`, next);
  const number = numberOf(run.id);
  if (!hasEnded(run))
    throw refuse("has not ended", `Wait for it, or guide it now: kapi steer ${number} "<what to change>"`);
  if (!run.branch)
    throw refuse("has no branch to build on", "Give --after a ralph or autoresearch run, or leave it out.");
  if (!(await git.commitOf(run.head)))
    throw refuse(`ended at ${short(run.head)}, which this repository no longer has`, "Leave --after out.");
  const tip = await git.commitOf(`refs/heads/${run.branch}`);
  const commit = tip && (await git.contains(tip, run.head)) ? tip : run.head;
  const usual = await findBase(git, undefined);
  const isOnIt = usual.name === run.branch;
  if (!isOnIt && (await hasArrived(git, usual.commit, commit))) return usual;
  return { ...(await findBase(git, commit)), name: run.branch };
}

/** `earlier.md`: what the agents of the next run should know of this one, and of those before it. */
export function describeEarlier(folder: RunFolder, { criteria = [], notes = [] }: Partial<RunSummary>): string {
  const { id, steering = [] } = folder.state();
  const guidance = steering.flatMap((reference) => resolveReference(folder, reference).text ?? []);
  return blocks(
    folder.read(FILES.earlier),
    `### ${id}`,
    demoted(clip(folder.read(FILES.goal) ?? "", LIMITS.guidanceChars), 3),
    bullets([
      ...criteria.map((text) => `It had to achieve: ${text}`),
      ...guidance.map((text) => `The user's guidance: ${text}`),
      ...notes,
    ]),
  );
}
