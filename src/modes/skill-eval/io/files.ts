import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { codeOf, KapiError } from "../../../core/errors.ts";
import type { Snapshot } from "../../../core/snapshot.ts";
import { locateProject } from "../../../project/locate.ts";
import { readDocument } from "../../../system/documents.ts";
import { makeFolder, readJson, writeJson } from "../../../system/files.ts";
import { Git } from "../../../system/git.ts";
import { type Env, kapiHome } from "../../../system/paths.ts";
import { type Baseline, baselineSchema } from "../baseline.ts";
import type { Benchmark } from "../benchmark.ts";
import { EVAL_FILES } from "../rules.ts";

/** The repository that keeps an eval's run: the one around `from`, or else one of Kapi's own. */
export async function homeOfEvals(from: string, env: Env): Promise<string> {
  try {
    const { root } = locateProject(from, kapiHome(env));
    if (await new Git(root, env).commitOf("HEAD")) return root;
  } catch (error) {
    if (codeOf(error) !== "no_repository") throw error;
  }
  return ownEvalRepository(env);
}

export async function ownEvalRepository(env: Env): Promise<string> {
  const root = join(kapiHome(env), "evals");
  makeFolder(root);
  const git = new Git(root, env);
  if (!existsSync(join(root, ".git"))) await git.run(["init", "--quiet", "--initial-branch=main"]);
  if (!(await git.commitOf("HEAD"))) {
    const identity = ["-c", "user.name=Kapi", "-c", "user.email=kapi@localhost"];
    await git.run([...identity, "commit", "--quiet", "--no-gpg-sign", "--allow-empty", "--message=Keep skill evals"]);
  }
  return root;
}

export function benchmarkIn(run: Snapshot): Benchmark | undefined {
  return readJson<Benchmark>(join(run.dir, EVAL_FILES.benchmark));
}

export function baselinePath(dir: string): string {
  return resolve(dir, "evals", "baseline.json");
}

export function readBaseline(dir: string): Baseline {
  const path = baselinePath(dir);
  if (!existsSync(path)) throw new KapiError("no_baseline", `There is no ${path}.`, `kapi skill baseline save ${dir}`);
  return readDocument({ kind: "baseline", path }, baselineSchema, "drop").value;
}

export function saveBaseline(dir: string, baseline: Baseline): void {
  writeJson(baselinePath(dir), baseline);
}
