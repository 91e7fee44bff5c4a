import { resolve } from "node:path";
import { codeOf } from "../core/errors.ts";
import { Project } from "../store/project.ts";
import { type Env, kapiHome } from "../system/paths.ts";

import { locateProject } from "./locate.ts";

export interface KapiOptions {
  /** A folder in the repository. By default the current one. */
  from?: string;
  /** What relative paths are relative to. By default the current folder. */
  cwd?: string;
  /** The environment variables for agents and checks, KAPI_HOME and Temporal's settings. By default this process's. */
  env?: Env;
  /** Called for slow steps, such as installing the server, and for anything that was skipped. */
  onProgress?(message: string): void;
}

/** The project, environment and working folder of one client. */
export interface Context {
  project: Project;
  home: string;
  env: Env;
  /** What relative paths are relative to. */
  cwd: string;
  /** The folder by which the project was found. */
  from?: string;
  onProgress(message: string): void;
}

export function contextOf(options: KapiOptions, locate = locateProject): Context {
  const { from = ".", cwd = process.cwd(), env = process.env, onProgress = () => {} } = options;
  const home = kapiHome(env);
  return { project: locate(resolve(cwd, from), home), home, env, cwd, from: resolve(cwd, from), onProgress };
}

/** For commands that need no repository. Outside one, the folder itself stands for the project. */
export function contextAnywhere(options: KapiOptions): Context {
  return contextOf(options, (dir, home) => {
    try {
      return locateProject(dir, home);
    } catch (error) {
      if (codeOf(error) === "no_repository") return new Project(dir);
      throw error;
    }
  });
}
