import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { rememberLeftovers } from "../../../activities/git/leftovers.ts";
import { strayChanges } from "../../../activities/git/stage.ts";
import { isNamedOnPurpose, toolOutputOf } from "../../../src/checks/tool-outputs.ts";
import { forAll } from "../../support/properties.ts";
import { openWorktree, useRepositories } from "../../support/worktree-context.ts";

const repository = useRepositories();
const touch = (...paths) => paths.map((path) => `mkdir -p "$(dirname ${path})"; echo x >> ${path}`).join("; ");

describe("what setup built", () => {
  it("is built once for each commit by the lifecycle scripts, without the install", async () => {
    const project = repository({
      ".gitignore": "dist/\nnode_modules/\n",
      "package.json": JSON.stringify({ scripts: { prepare: "mkdir -p dist && cp src/* dist/" } }),
      "src/lib.js": "1",
      "src/old.js": "",
    });
    const { ready, build, read, has, sh } = await openWorktree(project, { setup: ["npm install --no-package-lock"] });
    await ready();
    const { commit } = await build("printf 2 > src/lib.js; rm src/old.js");
    expect(await ready(commit)).toEqual(["npm run prepare"]);
    expect([read("dist/lib.js"), has("dist/old.js"), await ready(commit)]).toEqual(["2", false, []]);
    sh("echo forged > dist/lib.js");
    expect([await ready(commit), read("dist/lib.js")]).toEqual([["npm run prepare"], "2"]);
  });

  it("comes from the whole setup when that will not build twice in one folder", async () => {
    const setup = ["echo >> ../runs; test -d vendor || { mkdir vendor; touch vendor/lib; cp source built; }"];
    const { ready, build, read } = await openWorktree(repository({ source: "0" }), { setup });
    await ready();
    for (const text of ["1", "2"]) {
      await ready((await build(`printf ${text} > source`)).commit);
      expect(read("built")).toBe(text);
    }
    // The build alone is tried only the first time.
    expect(read("../runs")).toHaveLength(4);
  });

  it("is fresh in a tracked file too, which is not committed for that", async () => {
    const project = repository({ source: "1", generated: "old" });
    const { ready, build, read } = await openWorktree(project, { setup: ["cp source generated"] });
    await ready();
    const { commit, changes } = await build("printf 2 > source");
    expect(changes).toEqual(["M source"]);
    await ready(commit);
    expect([read("generated"), await ready(commit), read("generated")]).toEqual(["2", [], "2"]);
    expect((await build("printf mine > generated")).changes).toEqual(["M generated", "M source"]);
  });

  it("is installed again when it is a copy of a file: dependency that changed", async () => {
    const project = repository({
      ".gitignore": "node_modules/\n",
      "package.json": JSON.stringify({ dependencies: { dep: "file:dep" } }),
      "dep/package.json": '{"name":"dep","version":"1.0.0"}',
      "dep/index.js": "1",
    });
    const setup = ["npm install --no-package-lock --install-links"];
    const { ready, build, read } = await openWorktree(project, { setup });
    await ready();
    expect(await ready((await build("echo > other")).commit)).toEqual([]);
    expect(await ready((await build("printf 2 > dep/index.js")).commit)).toEqual(setup);
    expect(read("node_modules/dep/index.js")).toBe("2");
  });

  it("is not installed again for caches that tests write among the dependencies, or for a copied folder", async () => {
    const packages = ".venv/lib/python3/site-packages";
    const setup = [touch("node_modules/a/index.js", `${packages}/a.py`, `${packages}/__pycache__/a.pyc`)];
    const project = repository({ ".gitignore": "keys/\n", "keys/dev/key": "k" });
    const { ready, build, has } = await openWorktree(project, { setup, copy: ["keys/**"] });
    await ready();
    const { commit } = await build(touch("a", "node_modules/.cache/x", `${packages}/__pycache__/a.pyc`));
    expect([await ready(commit), has("node_modules/.cache/x")]).toEqual([[], true]);
    expect(await ready((await build(touch("node_modules/a/index.js"))).commit)).toEqual(setup);
  });

  it("is built again when an agent built something else into its cache", async () => {
    const setup = ["mkdir -p build; touch build/CMakeCache.txt; cp source build/out"];
    const { ready, sh, read } = await openWorktree(repository({ source: "1" }), { setup });
    await ready();
    expect(await ready()).toEqual([]);
    sh("echo other > build/out");
    expect([await ready(), read("build/out")]).toEqual([setup, "1"]);
  });
});

describe("build caches", () => {
  const caches = ["target/.rustc_info.json", "out/debug/CMakeCache.txt"];
  const others = ["src/__pycache__/a.pyc", "out/log", "dist/a.js"];

  it.each([
    ["ralph", caches],
    ["autoresearch", []],
  ])("in %s, outlive a checkout only if they are a task's", async (mode, kept) => {
    const project = repository({ ".gitignore": "target/\n", "src/a.py": "" });
    const { ready, sh, has } = await openWorktree(project, { mode, setup: [] });
    await ready();
    sh(touch(...caches, ...others));
    await ready();
    expect([...caches, ...others].filter(has)).toEqual(kept);
  });
});

describe("what a tool leaves by itself", () => {
  const manifests = { "Cargo.toml": "", "package.json": "{}", "pyproject.toml": "", "go.mod": "" };
  const junk = [
    ...["Cargo.lock", "package-lock.json", "uv.lock", "target/debug/app", "node_modules/a/package-lock.json"],
    ...[
      "src/__pycache__/a.pyc",
      ".pytest_cache/v/x",
      "src/a.egg-info/PKG-INFO",
      ".coverage",
      "b/CMakeCache.txt",
      "b/app",
    ],
  ];

  it("is dropped, also when the scope is everything, and is no stray change of a reviewer", async () => {
    const { ready, build, sh, ctx, tree, base } = await openWorktree(repository(manifests), { setup: [] });
    await ready();
    sh(touch(...junk, "src/a.py"));
    expect(await strayChanges(ctx, tree, base)).toEqual(["src/a.py"]);
    expect((await build("true")).changes).toEqual(["A src/a.py"]);
  });

  it("is kept when named, a fixture, a source folder, or the lock file of a new package or first Go dependency", async () => {
    const project = repository({ ...manifests, "target/mod.rs": "" });
    const { ready, build } = await openWorktree(project, { setup: [] });
    await ready();
    const kept = ["Cargo.lock", "app/package-lock.json", "app/package.json", "go.mod", "go.sum"];
    kept.push("src/target/mod.rs", "target/arm.rs", "test/fixtures/node_modules/a.js");
    const { changes } = await build(touch(...kept, "uv.lock"), ["**", "./Cargo.lock"]);
    expect(changes.map((change) => change.slice(2))).toEqual(kept);
  });

  it("includes a tracked lock file outside the scope, unless its manifest changed", async () => {
    const { ready, build } = await openWorktree(repository({ ...manifests, "Cargo.lock": "" }), { setup: [] });
    await ready();
    expect((await build(touch("a", "Cargo.lock"), ["a"])).changes).toEqual(["A a"]);
    await ready();
    expect((await build(touch("Cargo.toml", "Cargo.lock"), ["a"])).changes).toEqual(["M Cargo.lock", "M Cargo.toml"]);
  });

  it("includes what the checks left on the base", async () => {
    const project = repository({ "stamp.txt": "", "test/a.js": "" });
    const { ready, build, sh, ctx, tree } = await openWorktree(project, { setup: [] });
    await ready();
    sh(touch("results.xml", "logs/1.log", "stamp.txt", "test/snapshots/a"));
    await rememberLeftovers(ctx, tree);
    await ready();
    const script = touch("results.xml", "logs/2.log", "logs/keep", "stamp.txt", "test/snapshots/b");
    expect((await build(script, ["test/**", "logs/keep"])).changes).toEqual(["A logs/keep", "A test/snapshots/b"]);
  });

  it("is named on purpose by its own path, and never by a bare wildcard", () => {
    const names = fc.array(fc.constantFrom("src", "a b", "node_modules", "__pycache__", "x.pyc", "target"), {
      minLength: 1,
      maxLength: 5,
    });
    forAll(names, (parts) => {
      const path = parts.join("/");
      const output = toolOutputOf(path, () => false) ?? path;
      expect(path.startsWith(output)).toBe(true);
      expect([isNamedOnPurpose([path], path, output), isNamedOnPurpose(["**"], path, output)]).toEqual([true, false]);
    });
  });
});
