import { LIMITS } from "../../core/limits.ts";
import type { Finding } from "../../core/results.ts";
import { describeFinding } from "../../core/results.ts";
import { matcher } from "../../core/scope.ts";
import { bullets } from "../../text/markdown.ts";
import type { Task } from "./plan.ts";
import { scopePatterns } from "./plan.ts";
import type { Note, RalphWork } from "./state.ts";

export function notesOf(findings: readonly Finding[], from: Note["from"], task?: string): Note[] {
  return findings.map((finding) => ({ from, task, text: describeFinding(finding), file: finding.file }));
}

/** The newest notes, each once. */
export function addNotes(kept: readonly Note[], added: readonly Note[]): Note[] {
  const fresh = added.filter((note) => !kept.some(({ text }) => text === note.text));
  return [...kept, ...fresh].slice(-LIMITS.notesPerRun);
}

/**
 * What concerns a task: the notes of its own builders and of those whose work is merged, the findings that name it, and
 * those that name no task but a file that it may change.
 */
export function notesFor(task: Task, { tasks, notes = [] }: Pick<RalphWork, "tasks" | "notes">): Note[] {
  const inScope = matcher(scopePatterns(task));
  return notes.filter(({ from, task: source, text, file }) => {
    if (from === "builder")
      return tasks.some(({ id, status }) => id === source && (id === task.id || status === "completed"));
    const named = tasks.filter(({ id }) => id !== source && namesTask(text, id));
    return named.length > 0 ? named.some(({ id }) => id === task.id) : file !== undefined && inScope(file);
  });
}

/** An id alone would not do: many are also ordinary words. */
function namesTask(text: string, id: string): boolean {
  const words = ` ${text
    .toLowerCase()
    .replace(/[.,:;)]+(?=\s|$)|[("'`]/g, " ")
    .replace(/\s+/g, " ")} `;
  return (
    words.includes(` task ${id.toLowerCase()} `) ||
    (/[\d_-]/.test(id) && id.length > 1 && words.includes(` ${id.toLowerCase()} `))
  );
}

export function describeNote({ from, task, text }: Note): string {
  return `The ${from} of ${task ? `task ${task}` : "the plan"}: ${text}`;
}

export function listNotes(notes: readonly Note[]): string {
  return bullets(notes.map(describeNote));
}
