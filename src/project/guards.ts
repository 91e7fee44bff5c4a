import { realpathSync } from "node:fs";
import { join, relative, resolve, sep } from "node:path";
import { KapiError } from "../core/errors.ts";
import { LIMITS } from "../core/limits.ts";
import { numberOf } from "../core/names.ts";
import type { Checkpoint } from "../core/run.ts";
import { isSimpleGlob, staysInside } from "../core/scope.ts";
import { PrivateRunDir } from "../store/private-run-dir.ts";
import { changedSince } from "../store/references.ts";
import { type RunFolder, STATE } from "../store/run-folder.ts";
import type { Env } from "../system/paths.ts";
import { oneLine } from "../text/text.ts";
import type { Context } from "./context.ts";
import { isTracked } from "./trust.ts";

export function refuseIfAgent(env: Env): void {
  if (!env.KAPI_ROLE) return;
  throw new KapiError(
    "inside_agent",
    `This process runs as Kapi's ${env.KAPI_ROLE}, and only a person may start, approve or steer a run.`,
    "Run the command from your own shell.",
  );
}

export function refuseIfEdited(folder: RunFolder, { id, pendingDecision }: Checkpoint): void {
  const changed = changedSince(folder, pendingDecision);
  if (changed.length === 0) return;
  throw new KapiError(
    "stale_decision",
    `${changed.join(" and ")} changed after the decision was shown.`,
    `kapi resume ${numberOf(id)} shows it afresh.`,
  );
}

/** Two workers must never write one run: not from a copy of the project, and not from another KAPI_HOME. */
export function refuseIfForeign(context: Context, folder: RunFolder, run: Checkpoint): void {
  const { home, project } = context;
  const original = new PrivateRunDir(home, run.uid).place();
  if (original?.folder.exists() && realpathSync(original.folder.dir) !== realpathSync(folder.dir)) {
    throw new KapiError(
      "foreign_run",
      `Run ${run.id} belongs to ${original.project.root}, of which this is a copy.`,
      "Run the command there.",
    );
  }
  // Its files would say what was approved, and which programs to run.
  const steps = relative(project.root, join(folder.dir, STATE)).split(sep);
  if (!original && isTracked(context, ...steps.map((_, index) => steps.slice(0, index + 1).join("/")))) {
    throw new KapiError(
      "foreign_run",
      `Run ${run.id} came with the repository, and was not started on this machine.`,
      "Start a run of your own.",
    );
  }
  const firstHome = resolve(run.worktree, "../../..");
  if (!original && new PrivateRunDir(firstHome, run.uid).place()) {
    throw new KapiError(
      "foreign_run",
      `Run ${run.id} was started with another KAPI_HOME.`,
      `Set KAPI_HOME=${firstHome}.`,
    );
  }
}

export function refuseIfOver(bytes: number, text: string): void {
  if (Buffer.byteLength(text) > bytes)
    throw new KapiError("text_too_long", `The text is over ${bytes / 2 ** 20} MB.`, "Shorten it.");
}

/** Paths as a person gave them, from the repository's root or absolute, in the form that a plan has. */
export function projectPaths({ project }: Context, given: readonly string[]): string[] {
  if (given.length > LIMITS.listItems)
    throw new KapiError("bad_path", `That is more than ${LIMITS.listItems} files.`, "Name their folder.");
  return given.map((file) => {
    const path = relative(project.root, resolve(project.root, file));
    if (path && !path.startsWith("!") && staysInside(path) && isSimpleGlob(path)) return path;
    throw new KapiError(
      "bad_path",
      `"${oneLine(file)}" is not a file inside ${project.root}.`,
      "Give its path from the repository's root.",
    );
  });
}
