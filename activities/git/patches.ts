import { LIMITS } from "../../src/core/limits.ts";
import type { ActivityContext } from "../run/context.ts";

/**
 * Puts a change that is being dropped where a person will find it. The patch is redacted and bounded text, so its first
 * line names the commit, which has every byte.
 */
export async function keepPatch(
  { folder, git, redact }: ActivityContext,
  name: string,
  base: string,
  commit: string,
): Promise<void> {
  const patch = await git.patch(base, commit, LIMITS.documentBytes, ["--binary"]);
  folder.write(`patches/${name}.patch`, `The whole change: git diff ${base} ${commit}\n\n${redact.certain(patch)}\n`);
}
