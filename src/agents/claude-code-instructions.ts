import { join } from "node:path";
import { writeFile } from "../system/files.ts";
import { blocks, bullets, code, fenced, section } from "../text/markdown.ts";
import type { Instruction } from "./claude-code-project.ts";

/** Claude Code loads a scoped file only when it is needed, so a monorepo may have more of them than fit in a prompt. */
const MAX_SCOPED_CHARS = 32_000;

/** Writes the addition to the system prompt into `folder`, beside the files that it only names, and returns its path. */
export function writeInstructions(folder: string, instructions: readonly Instruction[]): string {
  const quoted: string[] = [];
  const named: string[] = [];
  let room = MAX_SCOPED_CHARS;
  for (const [index, { path, text, scope }] of instructions.entries()) {
    const title = scope.length > 0 ? `${path}, for ${scope.map(code).join(", ")}` : path;
    const size = scope.length > 0 ? text.length : 0;
    if (size <= room) {
      room -= size;
      quoted.push(blocks(`### ${title}`, fenced(text, "markdown")));
    } else {
      const copy = join(folder, `instruction-${index}.md`);
      writeFile(copy, text);
      named.push(`${title}: ${code(copy)}`);
    }
  }
  const file = join(folder, "instructions.md");
  const prompt = section(
    "The project's instructions",
    "Follow these. They come from the base commit, and hold even where the working folder has another version.",
    ...quoted,
    named.length > 0 && blocks("Read each of these before you work on the files that it is for:", bullets(named)),
  );
  writeFile(file, prompt);
  return file;
}
