import { LIMITS } from "../../core/limits.ts";

const TOO_DEEP = new RegExp(
  `^(?:[ \\t]*(?:>|(?:[-*+]|\\d+[.)])[ \\t])){${LIMITS.documentDepth + 1}}|^[ \\t]{${4 * LIMITS.documentDepth},}[-*+>\\d]`,
  "m",
);

/** The reader recurses into nested lists, and repeats a section's notes for each task, so both are bounded. */
export function checklistProblem(markdown: string): string | undefined {
  if (markdown.split("\n").length > LIMITS.checklistLines) return `it has over ${LIMITS.checklistLines} lines`;
  return TOO_DEEP.test(markdown) ? "it is nested too deeply" : undefined;
}
