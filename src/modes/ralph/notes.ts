import { LIMITS } from "../../core/limits.ts";
import type { Finding } from "../../core/results.ts";
import { describeFinding } from "../../core/results.ts";
import { matcher } from "../../core/scope.ts";
import { bullets } from "../../text/markdown.ts";
import type { Task } from "./plan.ts";
import { scopePatterns } from "./plan.ts";
import type { Note } from "./state.ts";

export function notesOf(findings: readonly Finding[], from: Note["from"], task?: string): Note[] {
  return findings.map((finding) => ({ from, task, text: describeFinding(finding), file: finding.file }));
}

/** The newest notes, each once. */
export function addNotes(kept: readonly Note[], added: readonly Note[]): Note[] {
  const fresh = added.filter((note) => !kept.some(({ text }) => text === note.text));
  return [...kept, ...fresh].slice(-LIMITS.notesPerRun);
}

/** Every builder's note, and the findings that name the task or a file that it may change. */
export function notesFor(task: Task, notes: readonly Note[]): Note[] {
  const inScope = matcher(scopePatterns(task));
  const id = task.id.toLowerCase();
  // A short id such as "a" is also an ordinary word.
  const spellings = [`task ${id}`, `\`${id}\``, ...(id.length > 2 ? [id] : [])];
  const namesTask = (text: string): boolean => {
    const words = ` ${text.toLowerCase().replace(/[.,:;()"']+(?=\s|$)|[("']/g, " ")} `;
    return spellings.some((spelling) => words.includes(` ${spelling} `));
  };
  return notes.filter(
    ({ from, text, file }) => from === "builder" || namesTask(text) || (file !== undefined && inScope(file)),
  );
}

export function listNotes(notes: readonly Note[]): string {
  return bullets(notes.map(({ from, task, text }) => `The ${from} of ${task ? `task ${task}` : "the plan"}: ${text}`));
}
