import { chmodSync, existsSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { shelve } from "../../../activities/git/branch.ts";
import { startMerge } from "../../../activities/git/commits.ts";
import { removeScratchWorktrees, withScratchWorktree } from "../../../activities/git/scratch.ts";
import { stageWork } from "../../../activities/git/stage.ts";
import { gatherBrief } from "../../../src/agents/brief.ts";
import { Git } from "../../../src/system/git.ts";
import { forgetOldSpellings } from "../../../src/system/git-case.ts";
import { addWorktree, copyUntracked, removeWorktree } from "../../../src/system/git-worktree.ts";
import { openWorktree, useRepositories } from "../../support/worktree-context.ts";

const repository = useRepositories();

/** A project whose submodule `lib` is one commit behind its remote. */
function withSubmodule() {
  const [library, project] = [repository({ "lib.txt": "1\n" }), repository({ "a.txt": "a\n" })];
  project.git("submodule", "add", "--quiet", library.root, "lib");
  project.commit("Add lib");
  return { project, library, newer: library.commit("Newer", { "lib.txt": "2\n" }) };
}

describe("a scaffold with its own .git", () => {
  it("has its files committed, with or without a commit of its own, at any depth", async () => {
    const { ready, build } = await openWorktree(repository());
    await ready();
    const { changes } = await build(`
      git init -q app; echo a > app/a; echo log > app/.gitignore; echo > app/log
      git -C app add .; git -C app commit -qm Scaffold; git add app 2>/dev/null
      git init -q app/inner; echo b > app/inner/b`);
    expect(changes).toEqual(["A app/.gitignore", "A app/a", "A app/inner/b"]);
  });
});

describe("a submodule", () => {
  it("refuses edits, new files and commits, and is restored, whatever the config ignores", async () => {
    const { project } = withSubmodule();
    project.git("config", "submodule.recurse", "true");
    project.git("config", "submodule.lib.ignore", "all");
    const { ready, build, sh, read } = await openWorktree(project);
    await ready();
    for (const [script, fault] of [
      ["echo x > lib/lib.txt; echo > lib/new", "changed lib/lib.txt, lib/new inside the submodule lib"],
      ["echo x > lib/lib.txt; git -C lib add .", "changed lib/lib.txt inside the submodule lib"],
      [
        "echo x > lib/lib.txt; git -C lib commit -qam Mine; git -C lib tag v9",
        "a commit that its remote does not have",
      ],
    ]) {
      const { commit, ...result } = await build(`${script}; echo b > a.txt`);
      expect(result).toEqual({ changes: ["M a.txt"], faults: [expect.stringContaining(fault)] });
      expect(await ready(commit)).toEqual([]);
      expect([read("lib/lib.txt"), sh("git status --porcelain --ignore-submodules=none")]).toEqual(["1\n", ""]);
    }
  });

  it("refuses files put in its folder when it is not checked out", async () => {
    const { ready, build, has } = await openWorktree(withSubmodule().project, { setup: [] });
    await ready();
    expect((await build("echo > lib/mine")).faults).toEqual(["changed lib/mine inside the submodule lib"]);
    await ready();
    expect(has("lib/mine")).toBe(false);
  });

  it("may move to a commit of its remote, which scope, review and setup all see", async () => {
    const { project, newer } = withSubmodule();
    project.git("config", "diff.ignoreSubmodules", "all");
    project.git("config", "submodule.lib.ignore", "all");
    project.git("config", "diff.submodule", "log");
    const { ready, build, read, ctx, base } = await openWorktree(project);
    await ready();
    const { commit, ...result } = await build(`git -C lib checkout -q ${newer}`);
    expect(result).toEqual({ changes: ["M lib"], faults: [] });
    expect(await ctx.git.patch(base, commit, 1000)).toContain(`+Subproject commit ${newer}`);
    expect([await ready(commit), read("lib/lib.txt")]).toEqual([[expect.stringContaining("submodule update")], "2\n"]);
    await ready();
    expect(read("lib/lib.txt")).toBe("1\n");
  });

  it("keeps the pointer that a merge brought in", async () => {
    const { project, newer } = withSubmodule();
    const { ready, build, ctx, tree } = await openWorktree(project);
    await ready();
    const theirs = await build(`git -C lib checkout -q ${newer}; echo theirs > a.txt`);
    await ready();
    const ours = await build("echo ours > a.txt");
    expect(await startMerge(tree, ours.commit, theirs.commit)).toEqual(["a.txt"]);
    const { changes } = await stageWork(ctx, tree, ours.commit, []);
    expect(changes.map(({ path }) => path)).toEqual(["a.txt", "lib"]);
  });

  it("can be added and removed, and what setup builds in it is nobody's edit", async () => {
    const { project, library } = withSubmodule();
    const setup = ["git submodule update --init", "echo > lib/built; echo patched > lib/lib.txt"];
    const { ready, build } = await openWorktree(project, { setup });
    await ready();
    expect(await build(`git submodule add -q '${library.root}' more`)).toMatchObject({
      changes: ["M .gitmodules", "A more"],
      faults: [],
    });
    await ready();
    expect(await build("git rm -qf lib")).toMatchObject({ changes: ["M .gitmodules", "D lib"], faults: [] });
  });

  it("has unfinished work kept as a patch", async () => {
    const { ready, sh, ctx } = await openWorktree(withSubmodule().project);
    await ready();
    sh("echo precious > lib/new");
    await shelve(ctx);
    const [patch] = readdirSync(ctx.folder.path("patches"));
    expect(ctx.folder.read(`patches/${patch}`)).toContain("+precious");
  });
});

describe("the user's git config", () => {
  it.each([
    ["cone", ["sparse-checkout", "set", "--cone", "--sparse-index", "src"]],
    ["non-cone", ["sparse-checkout", "set", "--no-cone", "/src/"]],
    ["hand-written", ["config", "core.sparseCheckout", "true"]],
  ])("does not pass on a %s sparse checkout, which stays as it was", async (_, command) => {
    const project = repository({ "src/a": "a", "test/t": "t" });
    project.write({ ".git/info/sparse-checkout": "/src/\n" });
    project.git(...command);
    project.git("read-tree", "-mu", "HEAD");
    const look = () => [project.git("config", "--list"), project.git("ls-files", "-t"), readdirSync(project.root)];
    const before = look();
    expect(before[2]).not.toContain("test");
    const { ready, build, has } = await openWorktree(project);
    await ready();
    expect(has("test/t")).toBe(true);
    expect((await build("echo > test/u; git add test/u")).changes).toEqual(["A test/u"]);
    expect(look()).toEqual(before);
  });

  it("hides no rename, mode, link, edit or named file, and the checks see the committed line ends", async () => {
    const project = repository({ "Name.js": "x\n", "run.sh": "", "edit.txt": "1\n" });
    const config = {
      "core.ignorecase": "true",
      "core.fileMode": "false",
      "core.symlinks": "false",
      "core.ignoreStat": "true",
      "core.autocrlf": "input",
      "core.safecrlf": "true",
      "core.splitIndex": "true",
      "core.excludesFile": project.file("ignore", "*.sql\n"),
      "status.showUntrackedFiles": "no",
      "diff.renames": "copies",
      "diff.relative": "true",
      "diff.orderFile": "missing",
    };
    for (const entry of Object.entries(config)) project.git("config", ...entry);
    const { ready, build, read, sh } = await openWorktree(project);
    await ready();
    const { commit, changes } = await build(
      "mv Name.js name.js; chmod +x run.sh; printf '2\\r\\n' > edit.txt; ln -s run.sh link; touch named.sql dump.sql",
      ["named.sql", "**"],
    );
    expect(changes).toEqual(["D Name.js", "M edit.txt", "A link", "A name.js", "A named.sql", "M run.sh"]);
    await ready(commit);
    expect([read("edit.txt"), sh("readlink link")]).toEqual(["2\n", "run.sh\n"]);
  });

  it("sees a rename of a file or a folder where git has to ignore case", async () => {
    const project = repository({ "Name.js": "x", "Src/a": "a" });
    const { ready, sh, tree } = await openWorktree(project);
    await ready();
    sh("mv Name.js name.js; mv Src src; echo > readme.md");
    await forgetOldSpellings(tree.git.at(tree.path, ["core.ignorecase=true"]));
    expect(sh("git ls-files")).toBe("README.md\n");
  });

  it("lets a filter find its key in .git, and says so when it fails", async () => {
    const project = repository();
    const filter = 'tr $(cat "$(git rev-parse --git-dir)/vault/key")';
    project.write({ ".git/vault/key": "a-z n-za-m" });
    for (const [key, value] of Object.entries({ clean: filter, smudge: filter, required: "true" }))
      project.git("config", `filter.vault.${key}`, value);
    project.commit("Secret", { ".gitattributes": "secret filter=vault\n", secret: "plain" });
    const { ready, build, read } = await openWorktree(project);
    await ready();
    expect(read("secret")).toBe("plain");
    const { commit } = await build("printf abc > secret");
    expect(project.git("cat-file", "blob", `${commit}:secret`)).toBe("nop");
    project.git("config", "filter.vault.smudge", "false");
    await expect(ready()).rejects.toMatchObject({ code: "git_filter_failed" });
  });

  it.each(["XDG_CONFIG_HOME", "GIT_CONFIG_GLOBAL"])("finds safe.directory through %s", async (variable) => {
    const project = repository();
    const shim = project.file("bin/git", '#!/bin/sh\nGIT_TEST_ASSUME_DIFFERENT_OWNER=1 exec /usr/bin/git "$@"\n');
    chmodSync(shim, 0o755);
    const config = project.file("xdg/git/config", `[safe]\ndirectory = ${project.root}\n`);
    const stranger = { ...project.env, PATH: `${dirname(shim)}:${project.env.PATH}` };
    const env = { ...stranger, [variable]: variable === "XDG_CONFIG_HOME" ? dirname(dirname(config)) : config };
    const base = { name: "main", commit: project.git("rev-parse", "HEAD") };
    expect(await new Git(project.root, stranger).commitOf("HEAD")).toBeUndefined();
    const brief = await gatherBrief(new Git(project.root, env), env, { name: "p", base, checks: [] });
    expect(brief).toContain("Recent commits: Start");
  });
});

describe("a checkout", () => {
  it("dates every touched file anew, and no other, whatever an agent did to the index", async () => {
    const { ready, build, tree, sh } = await openWorktree(repository({ same: "1", swapped: "1", restored: "1" }));
    await ready();
    const dateOf = (name) => statSync(join(tree.path, name)).mtimeMs;
    const before = dateOf("same");
    sh("printf 2 > swapped; touch -d 2001-01-01 swapped restored added; git add -A; git read-tree HEAD");
    await ready((await build("true")).commit);
    expect(dateOf("same")).toBe(before);
    expect(Math.min(...["swapped", "restored", "added"].map(dateOf))).toBeGreaterThanOrEqual(before);
  });

  it("commits a file that became a folder or a link, and the reverse", async () => {
    const { ready, build } = await openWorktree(repository({ a: "1", "b/x": "2", "c/y": "3" }));
    await ready();
    const { changes } = await build("rm -r a b c; mkdir a; echo > a/z; echo > b; ln -s a c; echo > '-n [ö] *'");
    expect(changes).toEqual(["A -n [ö] *", "D a", "A a/z", "A b", "D b/x", "A c", "D c/y"]);
  });
});

describe("a scratch worktree", () => {
  it("starts with nothing, and leaves nothing, even after a failure or a crash", async () => {
    const { project } = withSubmodule();
    const setup = ["git submodule update --init", "mkdir -p ro/deep; echo > ro/deep/file; chmod -R a-w ro"];
    const { ctx, ready, base, tree } = await openWorktree(project, { setup });
    const look = () => [readdirSync(dirname(tree.path)), readdirSync(join(project.root, ".git/worktrees"))];
    const before = look();
    const crash = () =>
      new Promise((crashed) => {
        void withScratchWorktree(ctx, 1, async (scratch) => {
          crashed(await ready(base, scratch));
          await new Promise(() => {});
        });
      });
    expect(await crash()).toEqual(setup);
    const failing = withScratchWorktree(ctx, 1, async (scratch) => {
      throw new Error(`ran ${(await ready(base, scratch)).length}`);
    });
    await expect(failing).rejects.toThrow("ran 2");
    expect(look()).toEqual(before);
    await crash();
    expect(look()).not.toEqual(before);
    await removeScratchWorktrees(ctx);
    expect(look()).toEqual(before);
  });

  it("can be made without a run, with copies of untracked files", async () => {
    const project = repository({ ".gitignore": ".env\n", ".env": "A=1" });
    const [git, path] = [new Git(project.root, project.env), join(project.stage, "scratch")];
    await addWorktree(git, path, "HEAD");
    expect(await copyUntracked(git, project.root, [".env", "*.md"], path)).toEqual([".env"]);
    expect(readdirSync(path)).toEqual([".env", ".git", ".gitignore", "README.md"]);
    await removeWorktree(git, path);
    expect([existsSync(path), project.git("worktree", "list").split("\n").length]).toEqual([false, 1]);
  });
});
