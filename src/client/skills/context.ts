import { join, resolve } from "node:path";
import { codeOf } from "../../domain/errors.ts";
import { Project } from "../../store/project.ts";
import { kapiHome } from "../../system/paths.ts";
import type { Context } from "../context.ts";
import type { KapiOptions } from "../kapi.ts";
import { locateProject } from "../locate.ts";

/** Where a new skill goes: by default, among the project's. */
export interface Destination {
  user?: boolean;
  dir?: string;
}

/** Skills need no repository. Outside one, the folder itself stands for the project. */
export function skillContext(options: KapiOptions = {}): Context {
  const { from = ".", cwd = process.cwd(), env = process.env, onProgress = () => {} } = options;
  const home = kapiHome(env);
  return { project: projectAt(resolve(cwd, from), home), home, env, cwd, onProgress };
}

function projectAt(dir: string, home: string): Project {
  try {
    return locateProject(dir, home);
  } catch (error) {
    if (codeOf(error) === "no_repository") return new Project(dir);
    throw error;
  }
}

export function folderFor({ project, home, cwd }: Context, { user, dir }: Destination, kind = "skills"): string {
  return dir === undefined ? join(user ? home : project.dir, kind) : resolve(cwd, dir);
}
