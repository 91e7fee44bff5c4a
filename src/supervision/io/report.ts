import type { Advice } from "../../core/advice.ts";
import type { Evidence } from "../../core/evidence.ts";
import { rulesOf } from "../../core/modes.ts";
import { numberOf } from "../../core/names.ts";
import type { Approval } from "../../core/run.ts";
import type { RunStatus } from "../../core/workers.ts";
import { type Artifact, listArtifacts } from "../../project/artifacts.ts";
import type { Context } from "../../project/context.ts";
import { changedSince, type Resolved, resolveReference } from "../../store/references.ts";
import type { RunFolder } from "../../store/run-folder.ts";
import { hintsFor } from "../hints.ts";
import { probe, type Worker } from "./probe.ts";
import { statusOf } from "./silence.ts";
import { completionGaps, hasSucceeded, type Validation, validateRun } from "./validate.ts";
import { cleanupCandidates } from "./worktrees.ts";

/** Plain data, for any view of a run. Its texts are not yet escaped for a terminal or a page. */
export interface RunReport {
  run: RunStatus;
  /** The spec, plan or contract that the run is held to, as Markdown. `text` is null until it is drafted. */
  contract: {
    name: string;
    text: string | null;
    approvals: Approval[];
    /** The approval that holds for the text as it is now. */
    approved: Approval | null;
  };
  /** Oldest first. `output` tells whether the cited file is still as it was. */
  evidence: (Evidence & { atHead: boolean; output: Resolved["status"] })[];
  artifacts: Artifact[];
  /** `complete`: the run reached its goal, and its records still bear that out. `gaps`: what its last gate lacks. */
  completion: { complete: boolean; gaps: string[]; validation: Validation };
  workers: Worker[];
  hints: Advice[];
}

export async function report(context: Context, folder: RunFolder): Promise<RunReport> {
  const [validation, { workers, problems }] = await Promise.all([validateRun(context, folder), probe(context, folder)]);
  const [run, state] = [statusOf(folder), folder.state()];
  const name = rulesOf(run.mode).contractFile;
  const latest = state.approvals.at(-1);
  const holds = latest && !state.pendingDecision && changedSince(folder, latest).length === 0;
  const hasLeftovers = cleanupCandidates(context.project.root, [run]).length > 0;
  return {
    run,
    contract: { name, text: folder.read(name) ?? null, approvals: state.approvals, approved: holds ? latest : null },
    evidence: folder.evidence().map((evidence) => ({
      ...evidence,
      atHead: evidence.commit === run.head,
      output: resolveReference(folder, evidence).status,
    })),
    artifacts: listArtifacts(folder),
    completion: { complete: hasSucceeded(run) && validation.ok, gaps: completionGaps(folder, state), validation },
    workers,
    hints: [
      ...problems,
      ...hintsFor(run, folder.events()),
      ...(hasLeftovers
        ? [{ message: "Its worktrees are no longer needed.", next: `kapi cleanup --remove ${numberOf(run.id)}` }]
        : []),
    ],
  };
}
