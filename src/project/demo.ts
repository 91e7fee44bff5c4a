import { cpSync, mkdtempSync } from "node:fs";
import { join } from "node:path";
import type { Config } from "../core/config.ts";
import { LIMITS } from "../core/limits.ts";
import type { Snapshot } from "../core/snapshot.ts";
import { makeFolder, writeJson } from "../system/files.ts";
import { Git } from "../system/git.ts";
import { type Env, kapiHome, packagePath } from "../system/paths.ts";

export const DEMO_AGENT = "scripted";

/** Makes a real repository from one of the bundled examples, with the demo's scripted agent in its config. */
export async function createDemoProject(env: Env, name: string, project = name): Promise<string> {
  const demos = join(kapiHome(env), "demos");
  makeFolder(demos);
  const root = mkdtempSync(join(demos, `${name}-`));
  cpSync(packagePath("examples", "demo", project, "project"), root, { recursive: true });
  const git = new Git(root, env);
  await git.run(["init", "--quiet", "--initial-branch=main"]);
  await git.run(["add", "--all", "--force"]);
  await git.run([
    "-c",
    "user.name=Kapi",
    "-c",
    "user.email=kapi@localhost",
    "commit",
    "--quiet",
    "--no-gpg-sign",
    "--message=Add the demo project",
  ]);
  writeJson(join(root, ".ilchul", "config.json"), {
    adapters: { [DEMO_AGENT]: { command: [process.execPath, packagePath("examples", "demo", name, "agent.js")] } },
    roles: { default: { adapter: DEMO_AGENT, fallback: [] } },
    runtime: { setup: [], copy: [] },
    budget: { maxAttempts: 3, maxCostUsd: null },
    verification: { commands: ["node --test"] },
    git: { hooks: false, sign: false },
  } satisfies Config);
  return root;
}

export function diffOf(env: Env, root: string, run: Snapshot): Promise<string> {
  return new Git(root, env).patch(run.base.commit, run.head, LIMITS.promptDiffChars);
}
