import { chmodSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, it } from "vitest";
import { contents, task, useWorld } from "../../support/world.ts";

const world = useWorld();

describe("the user's checkout", () => {
  it("keeps its files, index, stash and branch", async () => {
    const project = world.project({ files: { "staged.txt": "1", "edited.txt": "1" } });
    project.write({ "edited.txt": "stashed" });
    project.git("stash");
    project.write({ "staged.txt": "2", "edited.txt": "2", "untracked.txt": "3" });
    project.git("add", "staged.txt");
    const look = () => ({
      files: Object.entries(contents(project.root)).filter(
        ([path]) => !/\/\.(git|ilchul)\//.test(path) || /\.git\/(index|HEAD|config)$/.test(path),
      ),
      refs: project.git("rev-parse", "main", "stash"),
    });
    const before = look();
    const shown = await project.cli(["start", "ralph", "--plan", project.file("plan.json", { tasks: [task("a")] })]);
    expect(shown.stdout).toContain("your uncommitted changes are left out");
    const run = await project.kapi("approve", "1");
    expect(look()).toEqual(before);
    expect(project.git("diff", "--name-only", "main", run.branch)).toBe("a.txt");
    expect(project.git("status", "--porcelain", "--untracked-files=all", ".ilchul")).toBe("?? .ilchul/config.json");
  });

  it("gives the base: --base, else dev, else HEAD", async () => {
    const project = world.project();
    const baseOf = async (...flags) => (await project.kapi("start", "ralph", "x", "--dry-run", ...flags)).base.name;
    expect(await baseOf()).toBe("main");
    project.git("branch", "dev");
    expect([await baseOf(), await baseOf("--base", "main")]).toEqual(["dev", "main"]);
  });

  it("keeps a branch that took the run's name before the run made it", async () => {
    const project = world.project();
    const { branch } = await project.kapi(
      "start",
      "ralph",
      "--plan",
      project.file("plan.json", { tasks: [task("a")] }),
    );
    project.git("branch", branch);
    expect((await project.kapi("approve", "1")).blocker.reason).toBe("branch_taken");
    expect(project.git("rev-parse", branch)).toBe(project.git("rev-parse", "main"));
  });
});

describe("a worktree", () => {
  it("is set up unasked for a project with dependencies, a .env, a rejecting hook and a failing test", async () => {
    const project = world.project({
      files: {
        ".gitignore": "node_modules/\n.env\n",
        "package.json": JSON.stringify({
          name: "app",
          scripts: { test: "node check.js" },
          dependencies: { dep: "file:./dep" },
        }),
        "dep/package.json": '{"name":"dep","version":"1.0.0"}',
        "dep/index.js": "module.exports = 42;",
        "check.js": 'const fs = require("fs"); require("dep"); fs.readFileSync(".env"); fs.readFileSync("a.txt");',
      },
      config: { runtime: { copy: [".env"] } },
    });
    await execa("npm", ["install", "--package-lock-only"], { cwd: project.root, env: project.env, extendEnv: false });
    project.commit("Lock", { ".env": "MODE=test\n" });
    project.write({ ".git/hooks/pre-commit": "#!/bin/sh\nexit 1\n" });
    chmodSync(join(project.root, ".git/hooks/pre-commit"), 0o755);
    project.script({ planner: { tasks: [{ id: "a", title: "Make the test pass" }] } });

    const { stdout } = await project.cli(["start", "ralph", "Fix the test"]);
    expect(stdout).toMatch(/Setup: `npm ci`[\s\S]*Off for Kapi's commits: this repository's hooks/);
    const run = await project.kapi("approve", "1");
    expect(run).toMatchObject({ status: "completed", branch: "fix/ralph-fix-test" });
    expect(project.calls("builder")[0].prompt).toMatch(/already failed on the base[\s\S]*a\.txt/);
    expect(project.git("diff", "--name-only", "main", run.branch)).toBe("a.txt");
  });

  it("runs the hooks when the config says so", async () => {
    const project = world.project({
      files: { "hooks/pre-commit": "#!/bin/sh\necho no tabs; exit 1\n" },
      config: { git: { hooks: true }, budget: { maxAttempts: 2 } },
    });
    chmodSync(join(project.root, "hooks/pre-commit"), 0o755);
    project.git("config", "core.hooksPath", join(project.root, "hooks"));
    expect((await project.build([task("a")])).blocker.message).toContain("hook rejected");
    expect(project.calls("builder")[1].prompt).toContain("no tabs");
  });

  it("blocks on a failed setup before any builder, and asks about a changed one", async () => {
    const project = world.project({ config: { runtime: { setup: ["exit 7"] } } });
    expect((await project.build([task("a")])).blocker).toMatchObject({
      reason: "setup_failed",
      message: expect.stringContaining("exit 7"),
    });
    expect(project.calls()).toEqual([]);
    project.configure({ runtime: { setup: ["true"] } });
    expect((await project.kapi("resume", "1")).pendingDecision).not.toBeNull();
    expect((await project.kapi("approve", "1")).status).toBe("completed");
  });

  it("is installed again when a manifest changes or an agent edits what was installed, and not otherwise", async () => {
    const edits = ({ sh, task }) =>
      void sh(
        `echo > ${task}.txt; ${{ b: "echo {} > package.json", c: "echo hacked >> vendor/lib", d: "echo > vendor/extra" }[task] ?? ""}`,
      );
    const project = world.project({ files: { ".gitignore": "vendor/\n" }, roles: { builder: edits } });
    project.configure({
      runtime: {
        maxWorkers: 1,
        setup: [
          `mkdir vendor; echo lib > vendor/lib; echo > Cargo.lock; echo "for $KAPI_TASK" >> '${project.stage}/setups'`,
        ],
      },
    });
    const intact = { files: [], checks: ["test ! -e vendor/extra && ! grep hacked vendor/lib"] };
    const run = await project.build(["a", "b", "c", "d"].map((id) => task(id, intact)));
    expect(run.status).toBe("completed");
    // The last is closeout's, in a fresh copy.
    expect(readFileSync(join(project.stage, "setups"), "utf8")).toBe("for \nfor b\nfor c\nfor \n");
    expect(project.git("ls-tree", "--name-only", run.branch)).not.toContain("Cargo.lock");
  });

  it("fails a broken source whose tests run on what setup built, and rejects work in a submodule", async () => {
    const builder = ({ sh, attempt }) =>
      void sh(
        [
          "echo mine > lib/README.md",
          "echo 'exports.n = (' > src/lib.js",
          "echo 'exports.n = 2' > src/lib.js; echo {} > package-lock.json",
        ][attempt - 1],
      );
    const project = world.project({
      files: {
        ".gitignore": "dist/\n",
        "package.json": JSON.stringify({ scripts: { prepare: "mkdir -p dist && cp src/lib.js dist/" } }),
        "src/lib.js": "exports.n = 1",
      },
      roles: { builder },
      config: {
        runtime: {
          setup: ["git -c protocol.file.allow=always submodule update --init", "npm install --no-package-lock"],
        },
      },
    });
    project.git("-c", "protocol.file.allow=always", "submodule", "add", "--quiet", world.project().root, "lib");
    project.commit("Add lib");
    project.git("config", "submodule.recurse", "true");
    const checks = ["node dist/lib.js && ! grep mine lib/README.md"];
    const run = await project.build([task("a", { files: ["src/lib.js", "lib"], checks })]);
    const prompts = project.calls("builder").map(({ prompt }) => prompt);
    expect(prompts[1]).toContain("changed lib/README.md inside the submodule lib");
    expect(prompts[2]).toContain("SyntaxError");
    expect([run.status, project.git("diff", "--name-only", "main", run.branch)]).toEqual(["completed", "src/lib.js"]);
  });

  it("never commits a copied secret, even when the builder stops ignoring it", async () => {
    const project = world.project({
      files: { ".gitignore": ".env\n", ".env": "A=1" },
      roles: { builder: ({ write }) => write(".gitignore", "") },
      config: { runtime: { copy: [".env"] } },
    });
    const run = await project.build([{ id: "a", title: "Tidy", checks: ["test -f .env"] }]);
    expect(project.git("diff", "--name-only", "main", run.branch)).toBe(".gitignore");
  });

  it("says in a blocker that a check failed before", async () => {
    const project = world.project({ config: { verification: { commands: ["false"] }, budget: { maxAttempts: 1 } } });
    expect((await project.build([task("a", { checks: [] })])).blocker.message).toContain("Already failing on the base");
  });
});

describe("the environment", () => {
  it("is each run's own, stays out of the project, and is gone at the end", async () => {
    const project = world.project({ roles: { builder: ({ write }) => write("a.txt", process.env.FLAVOUR) } });
    const plan = project.file("plan.json", {
      tasks: [task("a", { checks: ['echo "$DEPLOY_TOKEN"; grep -q "$FLAVOUR" a.txt'] })],
    });
    const start = (FLAVOUR) =>
      project.kapi("start", "ralph", "--plan", plan, "--yes", { FLAVOUR, DEPLOY_TOKEN: "s3cr3t-value-123" });
    const runs = await Promise.all([start("mint"), start("lime")]);
    expect(runs.map(({ branch }) => project.git("show", `${branch}:a.txt`))).toEqual(["mint", "lime"]);
    expect(runs.map(({ id }) => id.slice(0, 3)).sort()).toEqual(["001", "002"]);
    const files = [join(project.root, ".ilchul"), join(world.env.KAPI_HOME, "runs")].flatMap((dir) =>
      Object.keys(contents(dir)),
    );
    expect(files.filter((path) => existsSync(path) && readFileSync(path, "utf8").includes("s3cr3t-value"))).toEqual([]);
  });
});
