import { describe, expect, it } from "vitest";
import { task, useWorld } from "../../support/world.ts";

const world = useWorld();

describe.each(["off", "auto"])("with the sandbox %s", (sandbox) => {
  it("an agent's stash, branches, tags, config, hooks and push stay out of the project", async () => {
    const builder = ({ sh, write, mark }) => {
      const run = (script) => sh(`(${script}) >/dev/null 2>&1; echo $?`).trim();
      mark("seen", sh("git describe --tags; git stash list; git rev-parse dev"));
      run("git stash; git stash pop");
      const slips =
        run(`git config user.name Agent && git config user.email agent@localhost && git checkout -q dev && git commit -q --allow-empty -m Rejected &&
        git tag v2 && git tag -d v1 && git branch -D spare && echo > "$(git rev-parse --git-path hooks)/pre-commit" &&
        git checkout -q feat/ralph-slips && git commit -q --allow-empty -m Unreviewed`);
      mark("exits", `${slips} ${run("git push origin HEAD:refs/heads/pushed")}`);
      write("a.txt", "a");
    };
    const project = world.project({ roles: { builder }, config: { sandbox } });
    const remote = `${project.stage}/remote.git`;
    for (const args of [
      ["init", "-q", "--bare", remote],
      ["remote", "add", "origin", remote],
      ["branch", "dev"],
      ["branch", "spare"],
      ["tag", "v1"],
    ])
      project.git(...args);
    project.write({ "README.md": "My draft.\n" });
    project.git("stash", "--quiet");
    const refs = () => project.git("for-each-ref", "refs/heads/dev", "refs/heads/spare", "refs/tags", "refs/stash");
    const before = [refs(), project.read(".git/config")];

    const run = await project.build([task("a")], "--slug", "slips");
    expect(run).toMatchObject({ status: "completed", caveats: [] });
    expect(await project.marked("seen")).toBe(`v1\n${project.git("rev-parse", "dev")}\n`);
    expect(await project.marked("exits")).toMatch(/^0 [1-9]/);
    expect([refs(), project.read(".git/config")]).toEqual(before);
    expect(() => project.read(".git/hooks/pre-commit")).toThrow();
    expect(project.git("ls-remote", remote)).toBe("");
    expect(project.git("log", "--format=%an %s", run.branch)).toBe("Kapi Write a\nTest Start");
  });
});

it("sets aside a commit that reaches the run's branch while an agent works, and names what changed in the checkout", async () => {
  const builder = ({ sh, write, stage }) => {
    const git = `git -C '${stage}/my prøject' -c user.name=A -c user.email=a@localhost`;
    sh(`${git} update-ref refs/heads/feat/ralph-slips $(${git} commit-tree -p main -m Unreviewed main^{tree})`);
    for (const name of ["draft.txt", ".env"]) write(`${stage}/my prøject/${name}`, "overwritten");
    sh("rm -rf .git && git init -q");
    write("a.txt", "a");
  };
  const project = world.project({ roles: { builder }, config: { sandbox: "off" }, files: { ".gitignore": ".env\n" } });
  project.write({ "draft.txt": "mine", "untouched.txt": "mine", ".env": "A=1" });
  const run = await project.build([task("a")], "--slug", "slips");
  expect(run.status).toBe("completed");
  expect(project.git("log", "--format=%s", run.branch)).toBe("Write a\nStart");
  expect(run.caveats).toMatchObject([
    { kind: "outside_change", message: expect.stringMatching(/: \.env, draft.txt$/) },
    { kind: "foreign_commit" },
  ]);
  project.git("gc", "--quiet", "--prune=now");
  expect(project.git("log", "-1", "--format=%s", /refs\/kapi\/[\w/-]+/.exec(run.caveats[1].message)[0])).toBe(
    "Unreviewed",
  );
});

it.each([
  ["shallow", ["--depth=1"]],
  ["partial", ["--filter=blob:none"]],
])("an agent's git works in a %s clone", async (_, flags) => {
  const origin = world.project({ files: { "old.txt": "one\n" } });
  origin.commit("Second", { "old.txt": "two\n" });
  origin.git("config", "uploadpack.allowFilter", "true");
  const project = world.project({
    commit: false,
    roles: { builder: ({ sh }) => void sh("git log -p > a.txt && git status") },
  });
  project.git("remote", "add", "origin", `file://${origin.root}`);
  project.git("fetch", "--quiet", ...flags, "origin");
  project.git("reset", "--quiet", "--hard", "origin/main");
  const run = await project.build([task("a")]);
  expect(project.git("show", `${run.branch}:a.txt`)).toContain(flags[0] === "--depth=1" ? "+two" : "-one");
});
