import { messageOf } from "../../core/errors.ts";
import { hasEnded, needsPerson } from "../../core/run.ts";
import type { RunStatus } from "../../core/workers.ts";
import { PrivateRunDir } from "../../store/private-run-dir.ts";
import type { Project } from "../../store/project.ts";
import type { Env } from "../../system/paths.ts";
import { kapiHome } from "../../system/paths.ts";
import { statusOf } from "./silence.ts";

/** A run with the root of its repository. */
export type ProjectRun = RunStatus & { project: string };

/** The runs of every project that this KAPI_HOME has worked on: those that wait for a person first, then those at work, then the newest. */
export function allRuns(env: Env = process.env, onSkipped: (message: string) => void = () => {}): ProjectRun[] {
  const runs = PrivateRunDir.projects(kapiHome(env)).flatMap((project) =>
    readRuns(project, onSkipped).map((run) => ({ ...run, project: project.root })),
  );
  const rank = (run: ProjectRun): number => (needsPerson(run) ? 0 : hasEnded(run) ? 2 : 1);
  return runs.sort((a, b) => rank(a) - rank(b) || b.updatedAt.localeCompare(a.updatedAt));
}

/** A run that cannot be read does not hide the others. */
export function readRuns(project: Project, onSkipped: (message: string) => void): RunStatus[] {
  return project.runs().flatMap((folder) => {
    try {
      return [statusOf(folder)];
    } catch (error) {
      onSkipped(`Skipped a run. ${messageOf(error)}`);
      return [];
    }
  });
}
