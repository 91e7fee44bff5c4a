import type { Project } from "../store/project.ts";
import type { Env } from "../system/paths.ts";

/** Who is asking, and about which project. */
export interface Context {
  project: Project;
  home: string;
  env: Env;
  /** What relative paths are relative to. */
  cwd: string;
  onProgress(message: string): void;
}
