import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { contextOf } from "../../../src/project/context.ts";
import { loadConfig } from "../../../src/project/settings.ts";
import { packagePath } from "../../../src/system/paths.ts";
import { nodeTests, packageWith } from "../../support/node-project.ts";
import { task, useWorld } from "../../support/world.ts";

const world = useWorld();

/** A project with a bare remote, and a stand-in for gh on its PATH. */
function published(options = {}) {
  const project = world.project(options);
  const [remote, bin, store] = ["remote.git", "bin", "pulls.json"].map((name) => join(project.stage, name));
  project.git("init", "--quiet", "--bare", remote);
  project.git("remote", "add", "origin", remote);
  project.git("push", "--quiet", "origin", "main");
  mkdirSync(bin);
  symlinkSync(packagePath("test/support/gh.js"), join(bin, "gh"));
  project.env = { ...project.env, PATH: `${bin}:${world.env.PATH}`, GH_STORE: store };
  return {
    project,
    pulls: () => JSON.parse(readFileSync(store, "utf8")),
    pushed: (branch) => project.git("ls-remote", remote, branch).slice(0, 40),
  };
}

it("takes a night's runs from their notices to a pull request, with the commands that Kapi prints", async () => {
  const { project, pulls, pushed } = published({ name: "it's mine" });
  const notices = join(project.stage, "notices");
  const notify = { command: ["sh", "-c", `cat >> "$0"; echo "$KAPI_NOTICE" > "$0.text"; exit 1`, notices] };
  project.configure({ notify });
  const done = await project.build({
    criteria: ["It greets"],
    tasks: [task("a", { title: "Tell @everyone <!-- hi" })],
  });
  const other = world.project({
    files: {
      "package.json": packageWith(),
      "a.test.js": nodeTests({ "has no b": 'assert(!fs.existsSync("b.txt"), "b.txt is in the way")' }),
    },
    config: { notify, budget: { maxAttempts: 1 }, runtime: { setup: [] } },
  });
  const blocked = await other.build([
    task("b", { checks: ["node --test"] }),
    task("c", { checks: ["seq 100 130; exit 3"] }),
  ]);
  expect(blocked.blocker.message).toMatch(/✗ .*has no b\n.*b.txt is in the way.*129\n +130/s);
  const told = () =>
    existsSync(notices)
      ? readFileSync(notices, "utf8")
          .trim()
          .split("\n")
          .map((line) => JSON.parse(line).status)
      : [];
  await expect.poll(told).toEqual(["completed", "blocked"]);

  // From here on the user stands outside both repositories.
  const { root } = project;
  project.root = world.dir;
  const type = (text, verb, ...more) => {
    const [command] = new RegExp(`kapi ${verb} .*?(?=, or |$)`, "m").exec(text);
    return project.cli([
      ...execFileSync("sh", ["-c", `printf '%s\\n' ${command}`], { encoding: "utf8" })
        .trim()
        .split("\n")
        .slice(1),
      ...more,
    ]);
  };
  expect([...(await project.kapi("status"))]).toMatchObject([
    { project: other.root, status: "blocked" },
    { project: root },
  ]);
  const { stdout: overview } = await project.cli(["status", "--all"]);
  const why = await type(overview, "status");
  expect((await type(why.stdout.replace(" for the whole output", "\n"), "logs")).stdout).toMatch(
    /── build task b.*b.txt is in the way/s,
  );

  const diff = await type(overview, "diff");
  expect(diff.stdout).toMatch(/^diff --git a\/a.txt.*\+a\n$/s);
  expect([(await type(diff.stderr, "pr")).code, pushed(done.branch)]).toEqual([2, ""]);
  const pr = await type(diff.stderr, "pr", "--yes", "--draft");
  expect(pushed(done.branch)).toBe(done.head);
  expect(pulls()).toMatchObject([
    {
      base: "main",
      head: done.branch,
      draft: true,
      body: expect.stringMatching(/Tell `@everyone` &lt;!--.*It greets.*test -f a.txt` passed/s),
    },
  ]);
  expect([(await type(pr.stderr, "cleanup")).code, existsSync(done.worktree)]).toEqual([2, true]);
  expect((await type(pr.stderr, "cleanup", "--yes")).stdout).toMatch(/Removed 1 worktree, which freed [\d.]+ KB/);
  expect([existsSync(done.worktree), existsSync(`${done.worktree}.git`), existsSync(blocked.worktree)]).toEqual([
    false,
    false,
    true,
  ]);
  expect(told()).toHaveLength(2);
});

it("treats runs that build on each other as one line of work", async () => {
  const builder = ({ task, write, sh }) => {
    if (task === "b") sh("rm a.txt");
    write(`${task}.txt`, task);
    return { notes: [`Mind ${task}`] };
  };
  const { project, pulls, pushed } = published({ roles: { builder } });
  const first = await project.build({ summary: "The first goal", tasks: [task("a")] });
  project.git("switch", "--quiet", first.branch);
  project.git("switch", "--quiet", "main");
  expect((await project.kapi("revise", "1", "More")).error.next).toContain("--after 1");
  await project.kapi("pr", "1", "--yes");

  const second = await project.build({ summary: "The second goal", tasks: [task("b", { files: [] })] }, "--after", "1");
  expect(second).toMatchObject({ status: "completed", base: { commit: first.head }, links: { after: first.id } });
  expect(project.calls("builder")[1].prompt).toMatch(/The first goal.*Mind a/s);
  expect((await project.kapi("pr", "2", "--yes")).outcome).toBe("updated");
  expect([pushed(first.branch), pulls()]).toMatchObject([
    second.head,
    [{ body: expect.stringMatching(/first goal.*second goal/s) }],
  ]);

  // The first run's check wants the file that the second removed.
  const merged = await project.kapi("start", "integrate", "--source", "2", "--yes");
  expect([...(await project.kapi("list"))].map(({ status }) => status)).toEqual([
    "integrated",
    "integrated",
    "completed",
  ]);
  await project.kapi("pr", "3", "--yes");
  expect([pushed("dev"), pushed("main"), pulls()[1]]).toMatchObject([
    merged.head,
    first.base.commit,
    { head: "dev", base: "main" },
  ]);

  const manual = await project.kapi("pr", "3", { GH_STORE: project.stage });
  expect(manual).toMatchObject({
    exit: 0,
    outcome: "manual",
    commands: [expect.stringContaining("push origin dev"), expect.stringContaining("gh pr create")],
  });
});

it("on day two starts from main, offers only work that has not arrived, and brings dev up to date", async () => {
  const project = world.project();
  project.git("switch", "--quiet", "--create", "dev");
  const dev = project.commit("On dev", { "shared.txt": "dev\n" });
  project.git("switch", "--quiet", "main");
  project.commit("On main", { "main.txt": "" });
  expect((await project.build([task("x")], "--dry-run")).screen).toContain("1 commit behind main");
  expect(JSON.stringify(await project.kapi("doctor"))).toContain("dev, which is 1 commit behind main");
  const squash = (branch, file) => {
    project.git("merge", "--quiet", "--squash", branch);
    project.commit("Squash");
    project.commit("Rewrite the same line", { [file]: "later\n" });
  };
  squash("dev", "shared.txt");

  const [arrived, unwanted, wanted] = [
    await project.build([task("a")]),
    await project.build([task("b")]),
    await project.build([task("c")]),
  ];
  expect(arrived.base.name).toBe("main");
  squash(arrived.branch, "a.txt");
  expect((await project.kapi("dismiss", "2")).dismissed).toBe(true);
  expect(await project.kapi("start", "integrate", "--yes")).toMatchObject({
    status: "completed",
    sources: [{ id: wanted.id }],
  });
  expect(project.git("diff", "--name-only", "main", "dev")).toBe("c.txt");
  for (const ancestor of [dev, "main"]) project.git("merge-base", "--is-ancestor", ancestor, "dev");

  writeFileSync(join(arrived.worktree, "mine.txt"), "");
  project.git("-C", unwanted.worktree, "commit", "--quiet", "--allow-empty", "--message=Mine");
  const { kept, removed } = await project.kapi("cleanup", "--remove", "--yes");
  expect(kept.map(({ reason }) => reason)).toEqual([
    "it has uncommitted work: mine.txt",
    "it has a commit that is on no branch",
  ]);
  expect(removed.map(({ path }) => dirname(path))).toEqual(Array(2).fill(dirname(wanted.worktree)));
});

it("removes a worktree with a submodule, once nobody has work in that", async () => {
  const project = world.project({
    config: {
      runtime: { setup: ["git -c protocol.file.allow=always submodule update --init", "touch made-by-setup"] },
    },
  });
  project.git("-c", "protocol.file.allow=always", "submodule", "add", "--quiet", world.project().root, "lib");
  project.commit("Add lib");
  const run = await project.build([task("a")]);
  writeFileSync(join(run.worktree, "lib/README.md"), "mine");
  expect((await project.kapi("cleanup", "--remove", "1", "--yes")).kept[0].reason).toContain("lib/README.md");
  project.git("-C", join(run.worktree, "lib"), "checkout", "--quiet", ".");
  expect((await project.kapi("cleanup", "--remove", "1", "--yes")).removed).toHaveLength(1);
  expect(project.git("worktree", "list").split("\n")).toHaveLength(1);
});

it("is not held up by a notice that hangs, and runs none from a clone that is not trusted", async () => {
  const { project } = published();
  const mark = join(project.stage, "told");
  project.configure({
    notify: { command: ["sh", "-c", `echo > "$0"; until test -e "$0.go"; do sleep 0.1; done`, mark] },
  });
  const waiting = await project.kapi("start", "ralph", "--plan", project.file("plan.json", { tasks: [task("a")] }));
  await project.marked("told");
  expect((await project.kapi("approve", waiting.id)).status).toBe("completed");
  project.file("told.go", "");
  project.git("add", "--force", ".ilchul/config.json");
  expect((await project.kapi("trust")).commands).toContainEqual(expect.stringContaining("notify.command"));
  expect(loadConfig(contextOf({ from: project.root, env: project.env })).notify.command).toBeUndefined();
});

it.runIf(process.platform === "linux")("hands a notice to the desktop's notify-send, as text", async () => {
  const { project } = published();
  const mark = join(project.stage, "shown");
  const script = `#!/bin/sh\nprintf '%s\\n' "$@" > '${mark}.part'; mv '${mark}.part' '${mark}'\n`;
  writeFileSync(join(project.env.PATH.split(":")[0], "notify-send"), script, { mode: 0o755 });
  project.configure({ notify: { desktop: true } });
  await project.kapi("start", "ralph", "Add <b>", "--plan", project.file("plan.json", { tasks: [task("a")] }));
  await expect.poll(() => existsSync(mark)).toBe(true);
  expect(readFileSync(mark, "utf8")).toMatch(/^--app-name=Kapi\n--\n.*001-add-b.*\n[^<]+$/);
});
