import { existsSync, statfsSync } from "node:fs";
import { KapiError } from "../../src/core/errors.ts";
import type { Workplace } from "../git/worktree.ts";

const FULL_BELOW_BYTES = 2 ** 20;

/** Called when an agent or a command has failed. Throws if the machine is to blame, so that no attempt is used up. */
export function throwIfInfrastructureFailure({ path }: Workplace): void {
  if (!existsSync(path)) throw new Error(`The worktree ${path} was removed while it was in use.`);
  const { blocks, bavail, bsize } = statfsSync(path);
  // Some virtual file systems report no size at all.
  if (blocks > 0 && bavail * bsize < FULL_BELOW_BYTES)
    throw new KapiError("disk_full", `The disk that holds ${path} is full.`, "Free some space.");
}
