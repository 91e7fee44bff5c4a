import { renderDiff } from "../../src/agents/prompt.ts";
import { isGenerated } from "../../src/checks/file-kinds.ts";
import type { CallOutcome, Placement, RoleCall } from "../../src/core/calls.ts";
import type { Evidence, Reference } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { mergeTree } from "../../src/modes/integrate/io/git-merge.ts";
import { fatesOf } from "../../src/modes/integrate/resolution.ts";
import { type Merge, type Source, TARGET } from "../../src/modes/integrate/state.ts";
import { blocks, bullets, code, section } from "../../src/text/markdown.ts";
import { someOf } from "../../src/text/text.ts";
import { callRole } from "../agent/call-role.ts";
import { renderSections } from "../agent/prompt.ts";
import { makeReady } from "../checks/setup.ts";
import { type CommitMessage, commitStaged, leftoverMarkers, startMerge } from "../git/commits.ts";
import { stageWork } from "../git/stage.ts";
import { Worktree } from "../git/worktree.ts";
import { writeEvidence } from "../run/evidence.ts";
import { approvedMergePlan, describePlan, type IntegrateContext } from "./plan.ts";

interface Merging {
  source: string;
  onto: string;
}

function sourceNamed(ctx: IntegrateContext, id: string): Source {
  return approvedMergePlan(ctx).sources.find((source) => source.id === id) as Source;
}

function messageFor({ id }: Source, body?: string): CommitMessage {
  return { subject: `Merge ${id} into ${TARGET}`, body, trailers: { Source: id } };
}

/** The merge, or null when it needs the resolver. */
export async function mergeSource(
  ctx: IntegrateContext,
  { slot, source: id, onto }: Placement & Merging,
): Promise<Merge | null> {
  const source = sourceNamed(ctx, id);
  if (await ctx.git.contains(onto, source.commit)) return { source: id, onto, commit: onto };
  const tree = await Worktree.open(ctx, slot);
  if ((await startMerge(tree, onto, source.commit)).length > 0) return null;
  return {
    source: id,
    onto,
    commit: (await commitStaged(ctx, tree, [onto, source.commit], messageFor(source, source.goal))).commit,
  };
}

export type Resolved = { merge: Merge; fault?: undefined } | { fault: Evidence };

export function resolveSource(
  ctx: IntegrateContext,
  call: RoleCall & Merging & { objections: Reference[] },
): Promise<CallOutcome<Resolved>> {
  const { onto } = call;
  const source = sourceNamed(ctx, call.source);
  return callRole(ctx, call, {
    role: "resolver",
    commit: onto,
    async prepare(tree) {
      await makeReady(ctx, tree, onto, call);
      await startMerge(tree, onto, source.commit);
    },
    async inputs({ git }) {
      const [fork, { conflicts }] = await Promise.all([
        git.run(["merge-base", onto, source.commit]),
        mergeTree(git, onto, source.commit),
      ]);
      return blocks(
        describePlan(ctx),
        section(
          "Files that conflict, which are the only ones that you may change",
          bullets(Object.keys(conflicts).map(code)),
        ),
        section("What is already merged (ours)", (await renderDiff(git, fork, onto)).text),
        section(`What ${source.id} brings (theirs)`, (await renderDiff(git, fork, source.commit)).text),
        renderSections(ctx, { "What was wrong with the last resolution": call.objections }),
      );
    },
    async conclude({ summary }, reasons, tree): Promise<Resolved> {
      const { submoduleFaults } = await stageWork(ctx, tree, onto, []);
      const { commit } = await commitStaged(ctx, tree, [onto, source.commit], messageFor(source, summary));
      const { files, dropped, faults } = await audit(ctx, tree, { onto, source, commit });
      faults.push(...submoduleFaults.map(({ description }) => description));
      if (faults.length === 0)
        return {
          merge: {
            source: source.id,
            onto,
            commit,
            resolution: { files: files.slice(0, LIMITS.listItems), reasons, dropped },
          },
        };
      const observation = {
        kind: "coverage",
        verdict: "fail",
        role: "resolver",
        commit,
        summary: `the resolution ${faults.join(", and ")}`,
      } as const;
      return { fault: writeEvidence(ctx, call.step, observation, bullets(faults)) };
    },
  });
}

/** Compares a resolution with git's automatic merge and with each side. */
async function audit(
  ctx: IntegrateContext,
  tree: Worktree,
  { onto, source, commit }: { onto: string; source: Source; commit: string },
): Promise<{ files: string[]; dropped: string[]; faults: string[] }> {
  const { git } = tree;
  const { accepted } = approvedMergePlan(ctx);
  const trial = await mergeTree(git, onto, source.commit);
  const files = Object.keys(trial.conflicts);
  const strays = (await git.changes(trial.tree, commit))
    .map(({ path }) => path)
    .filter((path) => !files.includes(path));
  const markers = await leftoverMarkers(tree, commit, [onto, source.commit]);
  const read = (blob: string | undefined): Promise<string | undefined> | undefined =>
    blob === undefined ? undefined : git.ask(["cat-file", "blob", blob]);

  const drops: { path: string; side: string }[] = [];
  for (const [path, blobs] of Object.entries(trial.conflicts)) {
    // A lock file is regenerated rather than merged. Setup and the checks judge it.
    if (isGenerated(path)) continue;
    const [base, ours, theirs, result] = await Promise.all(
      [blobs.base, blobs.ours, blobs.theirs, `${commit}:${path}`].map(read),
    );
    const fates = fatesOf({ base, ours, theirs, result });
    if (fates.ours === "missing") drops.push({ path, side: "what was already merged" });
    if (fates.theirs === "missing") drops.push({ path, side: `the side of ${source.id}` });
  }
  const faults = [
    ...(markers.length > 0 ? [`left conflict markers in ${someOf(markers)}`] : []),
    ...(strays.length > 0 ? [`made an unexpected change to ${someOf(strays)}, which had no conflict`] : []),
    ...drops
      .filter(({ path }) => !accepted.includes(path))
      .map(({ path, side }) => `dropped ${side} in ${path}, so that change is missing`),
  ];
  return { files, dropped: drops.map(({ path }) => path), faults };
}
