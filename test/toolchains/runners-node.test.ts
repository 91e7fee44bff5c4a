import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { captureTests } from "../../src/checks/io/capture.ts";
import { packagePath } from "../../src/system/paths.ts";
import { capture, project } from "../support/runners.ts";
import { expectNodeTestResults } from "../support/runners-node.ts";

const passing = (name: string) => `require("node:test").test(${JSON.stringify(name)}, () => {});`;
const junit = (name: string) => `<testsuite name="s"><testcase name="${name}"><failure/></testcase></testsuite>`;

test("node:test names each test, and what failed outside one", () => expectNodeTestResults("node"));

test("results come through make, npm workspaces and a script that replaces NODE_OPTIONS", async () => {
  const scripts = (name: string, script: string) => JSON.stringify({ name, scripts: { test: script } });
  const cwd = project({
    Makefile: "test:\n\tnpm test --workspaces\n",
    "package.json": '{ "workspaces": ["a", "b"] }',
    "a/package.json": scripts("a", "NODE_OPTIONS=--no-warnings node --test --test-reporter=tap"),
    "a/x.test.js": passing("same"),
    "b/package.json": scripts("b", "node x.test.js"),
    "b/x.test.js": passing("same"),
  });
  const run = await capture(cwd, "make test");
  expect(run.statuses).toEqual({ "a/x.test.js > same": "passed", "b/x.test.js > same": "passed" });
  expect(run.log).toContain("ok 1 - same");
  expect(readdirSync(cwd).sort()).toEqual(["Makefile", "a", "b", "package.json"]);
});

test("a project's default for an unset variable still applies", async () => {
  const cwd = project({
    Makefile: "export NODE_OPTIONS ?= --expose-gc\ntest:\n\tnode x.test.js\n",
    "x.test.js": 'require("node:test").test("collects", () => gc());',
  });
  expect((await capture(cwd, "make test")).statuses).toEqual({ "x.test.js > collects": "passed" });
});

test("Node's coverage and permission model work as they do without Kapi", async () => {
  const cwd = project({ "x.test.js": passing("one"), "plain.js": "" });
  const coverage = "--experimental-test-coverage --test-coverage-lines=100";
  const run = await capture(cwd, `node --test ${coverage} && node ${coverage} x.test.js && node --permission plain.js`);
  expect(run.log).not.toContain(".cjs");
  expect(run).toMatchObject({ exitCode: 0, errors: [] });
});

test("vitest runs past bail, keeps the project's reporters, and reports unhandled errors", async () => {
  const cwd = project({
    "vitest.config.mjs": `export default { cacheDir: ".cache", test: { globals: true, bail: 1, maxWorkers: 1,
      reporters: ["dot", ["junit", { outputFile: "out.xml" }]] } };`,
    "a.test.js": `describe("s", () => { it("bad", () => expect(1).toBe(2)); it("good", () => {}); it.skip("later"); });
      it("leaks", async () => { Promise.reject(new Error("stray")); await new Promise((done) => setTimeout(done, 20)); });`,
    "b.test.js": 'import "./missing.js";',
  });
  symlinkSync(packagePath("node_modules"), join(cwd, "node_modules"));
  const run = await capture(cwd, "node_modules/.bin/vitest run --configLoader native");
  expect(run.statuses).toEqual({
    "a.test.js > s > bad": "failed",
    "a.test.js > s > good": "passed",
    "a.test.js > s > later": "skipped",
    "a.test.js > leaks": "passed",
    "b.test.js": "unloaded",
  });
  expect(run.errors).toEqual([expect.stringContaining("stray")]);
  expect(run.message("a.test.js > s > bad")).toContain("expected 1 to be 2");
  expect(readFileSync(join(cwd, "out.xml"), "utf8")).toContain("good");
});

test("only JUnit files that the command wrote are read, and no copy of a committed one", async () => {
  const cwd = project({ "fixture.xml": junit("committed"), "new.txt": `\uFEFF${junit("fresh")}` });
  await execa("sh", ["-c", "git init -q && git add ."], { cwd });
  project({ "stale.xml": junit("stale") }, cwd);
  const write = "touch fixture.xml; cp fixture.xml copy.xml; echo '<project/>' > pom.xml; cp new.txt new.xml";
  const run = await capture(
    cwd,
    `sleep 0.05; ${write}; sed s/fresh/wide/ new.txt | iconv -f UTF-8 -t UTF-16LE > wide.xml`,
  );
  expect(run.statuses).toEqual({ "s > fresh": "failed", "s > wide": "failed" });
});

test("a missing runner and a command with no tests are unknown", async () => {
  const cwd = project({});
  expect(await capture(cwd, "no-such-runner test")).toMatchObject({ exitCode: 127, report: undefined });
  expect(await capture(cwd, "node -e 'console.log(1)'")).toMatchObject({ log: "1", report: undefined });
  expect(await capture(cwd, "./gradlew test")).toMatchObject({ exitCode: 127, report: undefined });
  const plain = captureTests({ command: "test -f a.txt && ! grep -q x a.txt", cwd, env: {}, dir: cwd });
  expect([plain.command, plain.env, await plain.finish(), readdirSync(cwd)]).toEqual([
    "test -f a.txt && ! grep -q x a.txt",
    {},
    undefined,
    [],
  ]);
});
