import type { PromptSections } from "../../core/calls.ts";
import { cite } from "../../core/evidence.ts";
import type { Checkpoint } from "../../core/run.ts";
import { blocks } from "../../text/markdown.ts";
import { listNotes } from "./notes.ts";
import type { TaskState } from "./state.ts";

const MOST_FAILURES = 10;

/** How far the run has got, for the planner, the critic and the arbiter of a new plan. */
export function progressSections({ work, evidence }: Checkpoint<"ralph">): PromptSections {
  const merged = work.tasks.filter(({ status }) => status === "completed");
  const begun = work.tasks.filter(({ status, base, commit }) => status !== "completed" && commit && commit !== base);
  const stuck = work.tasks.filter(({ rejection }) => rejection).slice(0, MOST_FAILURES);
  const text = (...parts: (string | false)[]): { text: string }[] => [{ text: blocks(...parts) }];
  const ids = (tasks: readonly TaskState[]): string => tasks.map(({ id }) => id).join(", ");
  return {
    "Already merged": text(
      merged.length > 0 &&
        `These tasks are done, their work is in this folder, and their ids are taken: ${ids(merged)}. Only what is left needs planning, and that may be no task at all.`,
    ),
    "Begun, but not merged": text(
      begun.length > 0 && `${ids(begun)}. A task that keeps its id goes on from its last commit.`,
    ),
    ...Object.fromEntries(
      stuck.map(({ id, rejection }) => [
        `Why task ${id} failed`,
        [...text(rejection?.summary ?? ""), ...(rejection?.details.slice(0, 3) ?? [])],
      ]),
    ),
    "What failed on the merged result": evidence
      .filter(
        ({ kind, verdict }) =>
          (kind === "closeout" || kind === "review") && verdict !== "pass" && verdict !== "approve",
      )
      .map(cite),
    "Notes and minor findings so far": text(listNotes(work.notes ?? [])),
  };
}
