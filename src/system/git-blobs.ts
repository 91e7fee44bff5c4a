import { randomUUID } from "node:crypto";
import type { Git } from "./git.ts";

/** Git's output arrives decoded, so sizes in bytes cannot split it. A random header can. */
export async function readBlobs(git: Git, ids: readonly string[]): Promise<string[]> {
  if (ids.length === 0) return [];
  const header = randomUUID();
  const output = await git.run(["cat-file", `--batch=${header}`], { input: `${ids.join("\n")}\n` });
  return output.split(`${header}\n`).slice(1);
}

/** UTF-16 that was decoded as UTF-8 keeps its ASCII, between NULs. Its other characters are lost. */
export function cleanText(text: string): string {
  return text
    .replaceAll("\0", "")
    .replace(/^[\ufeff\ufffd]+/, "")
    .replace(/\r+\n?/g, "\n");
}
