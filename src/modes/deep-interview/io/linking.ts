import { KapiError } from "../../../core/errors.ts";
import { numberOf } from "../../../core/names.ts";
import { FILES } from "../../../core/run.ts";
import type { Snapshot } from "../../../core/snapshot.ts";
import type { StartOptions } from "../../../project/intake.ts";
import type { Project } from "../../../store/project.ts";
import { changedSince } from "../../../store/references.ts";
import type { RunFolder } from "../../../store/run-folder.ts";
import { SIMILAR_ENOUGH, similarity } from "../../../text/similarity.ts";
import { INTERVIEW_FILES } from "../rules.ts";
import type { Spec } from "../spec.ts";

/** The run that an interview is linked to. */
export function linkedRunOf({ mode, links }: Pick<Snapshot, "mode" | "links">): string | undefined {
  return mode === "deep-interview" ? Object.values(links)[0] : undefined;
}

/** The approved, unlinked interviews that resemble a goal, best first. With no goal, all of them, newest first. */
export function interviewsLike(project: Project, runs: readonly Snapshot[], goal: string): Snapshot[] {
  const score = (run: Snapshot): number => {
    const intent = project.folderOf(run).readJson<Spec>(INTERVIEW_FILES.spec)?.intent ?? "";
    return goal.trim() === "" ? 1 : Math.max(similarity(goal, run.goal), similarity(goal, intent));
  };
  return runs
    .filter((run) => run.mode === "deep-interview" && run.status === "completed" && !linkedRunOf(run))
    .map((run) => ({ run, score: score(run) }))
    .filter((match) => match.score >= SIMILAR_ENOUGH)
    .reverse()
    .sort((a, b) => b.score - a.score)
    .map(({ run }) => run);
}

/** Whether a start should be offered interviews. One that brings its subject in a file has no goal to compare them with. */
export function mayTakeInterview({ mode, goal, goalFile, plan, contract }: StartOptions): boolean {
  const hasOwnSubject = !goal && (goalFile ?? plan ?? contract) !== undefined;
  return (mode === "ralph" || mode === "autoresearch") && !hasOwnSubject;
}

/** What a run takes over from an interview. Throws unless the interview is approved, unchanged and unlinked. */
export function inheritance(folder: RunFolder): { id: string; goal: string; files: Record<string, string> } {
  const state = folder.state();
  const { id } = state;
  const refuse = (why: string, next: string): KapiError => new KapiError("bad_interview", `Run ${id} ${why}.`, next);
  if (state.mode !== "deep-interview")
    throw refuse("is no interview", "Give --interview a deep-interview run; kapi list shows them.");
  if (state.status !== "completed")
    throw refuse("has no approved spec", `kapi status ${numberOf(id)} says what it needs.`);
  const linkedRun = linkedRunOf(state);
  if (linkedRun)
    throw refuse(`is already linked to ${linkedRun}`, `Go on with that one: kapi resume ${numberOf(linkedRun)}`);
  const changed = changedSince(folder, state.approvals.at(-1));
  if (changed.length > 0)
    throw refuse(
      `has had ${changed.join(" and ")} changed since its approval`,
      "Undo that, or pass the file with --goal-file instead.",
    );
  const files = {
    [FILES.spec]: folder.read(INTERVIEW_FILES.context) ?? "",
    [INTERVIEW_FILES.spec]: folder.read(INTERVIEW_FILES.spec) ?? "{}",
  };
  return { id, goal: folder.read(FILES.goal) ?? state.goal, files };
}
