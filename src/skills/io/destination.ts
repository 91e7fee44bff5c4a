import { join, resolve } from "node:path";
import type { Context } from "../../project/context.ts";

/** Where a new skill goes: by default, among the project's. */
export interface Destination {
  user?: boolean;
  dir?: string;
}

export function folderFor({ project, home, cwd }: Context, { user, dir }: Destination, kind = "skills"): string {
  return dir === undefined ? join(user ? home : project.dir, kind) : resolve(cwd, dir);
}
