import { execSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll } from "vitest";
import { CheckScheduler } from "../../activities/checks/scheduler.ts";
import { makeReady } from "../../activities/checks/setup.ts";
import { commitStaged } from "../../activities/git/commits.ts";
import { stageWork } from "../../activities/git/stage.ts";
import { Worktree } from "../../activities/git/worktree.ts";
import { PrivateRunDir } from "../../src/store/private-run-dir.ts";
import { Project } from "../../src/store/project.ts";
import { RunFolder } from "../../src/store/run-folder.ts";
import { sha256 } from "../../src/system/files.ts";
import { Git } from "../../src/system/git.ts";
import { withPrivateGit } from "../../src/system/git-private.ts";
import { removeFolder } from "../../src/system/remove-folder.ts";
import { createRedactor } from "../../src/text/redact.ts";
import { TestProject } from "./world.ts";

const GIT_CONFIG = '[user]\nname = Test\nemail = test@localhost\n[protocol "file"]\nallow = always\n';

/** Makes real repositories, each with a HOME of its own, for tests that call a run's git steps with no server. */
export function useRepositories(moreEnv = {}) {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "kapi-git-")));
  afterAll(() => removeFolder(dir));
  return (files = {}) => {
    const env = {
      PATH: `${dirname(process.execPath)}:/usr/bin:/bin`,
      HOME: mkdtempSync(join(dir, "home-")),
      GIT_CONFIG_NOSYSTEM: "1",
      npm_config_update_notifier: "false",
      npm_config_offline: "true",
      ...moreEnv,
    };
    const project = new TestProject(env.HOME, env, { files });
    project.file("../.gitconfig", GIT_CONFIG);
    return project;
  };
}

/** The first worktree of a run that starts from the project's HEAD, and the steps that a task takes in it. */
export async function openWorktree(project, { setup = undefined, copy = [], mode = "ralph" } = {}) {
  const { env, root, stage } = project;
  const base = project.git("rev-parse", "HEAD");
  const folder = new RunFolder(join(stage, "run"));
  const commands = JSON.stringify({ setup, copy, verify: [], hooks: false, sign: false });
  folder.write("commands.json", commands);
  const uid = sha256(stage).slice(0, 12);
  const ctx = {
    home: env.HOME,
    project: new Project(root),
    folder,
    privateDir: new PrivateRunDir(env.HOME, uid),
    state: {
      id: "001-test",
      uid,
      mode,
      worktree: join(stage, "worktrees", "001-test"),
      base: { commit: base },
      evidence: [],
      approvals: [{ covers: { "commands.json": sha256(commands) } }],
    },
    settings: { identity: { name: "Test", email: "test@localhost" }, checkTimeoutSeconds: 600 },
    env,
    redact: createRedactor(env),
    git: new Git(root, env),
    scheduler: new CheckScheduler(),
    signal: new AbortController().signal,
    isRetry: false,
    invocation: "first",
  };
  const tree = await Worktree.open(ctx, 1);
  const sh = (script) => execSync(script, { cwd: tree.path, env, encoding: "utf8", stdio: "pipe", shell: "/bin/bash" });
  /** Returns the setup commands that had to run. */
  const ready = async (commit = base, where = tree) =>
    (await makeReady(ctx, where, commit, { step: "test", slot: 1, label: "test" })).map(({ command, verdict }) =>
      verdict === "pass" ? command : `failed: ${command}`,
    );
  return {
    ctx,
    tree,
    base,
    sh,
    ready,
    has: (name) => existsSync(join(tree.path, name)),
    read: (name) => readFileSync(join(tree.path, name), "utf8"),
    /** Runs a script as a builder would, and commits its work. */
    async build(script, scope = ["**"]) {
      await withPrivateGit(tree.git, await tree.head(), async () => sh(`set -e; ${script}`));
      const { changes, submoduleFaults } = await stageWork(ctx, tree, base, scope);
      const { commit } = await commitStaged(ctx, tree, [base], { subject: "Work", trailers: {} });
      const faults = submoduleFaults.map(({ description }) => description);
      return { commit, changes: changes.map(({ status, path }) => `${status} ${path}`), faults };
    },
  };
}
