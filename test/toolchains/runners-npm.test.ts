import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { capture, installed, project } from "../support/runners.ts";
import { expectNodeTestResults } from "../support/runners-node.ts";

const INSTALL = "npm install --no-audit --no-fund";
let tools: string;

beforeAll(async () => {
  tools = await installed(`${INSTALL} jest@30.5.2 mocha@12.0.3 tape@5.11.0 ava@7.0.0 bats@1.13.0`);
}, 600_000);

function npmProject(script: string, files: Record<string, string>): string {
  const cwd = project({ "package.json": JSON.stringify({ scripts: { test: script } }), ...files });
  symlinkSync(join(tools, "node_modules"), join(cwd, "node_modules"));
  return cwd;
}

test.each(["20.19.0", "22.20.0"])("node:test reads the same on Node %s", async (version) => {
  await expectNodeTestResults(join(await installed(`${INSTALL} node@${version}`), "node_modules/.bin/node"));
});

test("jest runs past bail, and reports load failures, tests hidden by only, and coverage thresholds", async () => {
  const cwd = npmProject("NODE_OPTIONS=--no-warnings jest --bail -i --coverage", {
    "jest.config.js": "module.exports = { coverageThreshold: { global: { functions: 100 } } };",
    "lib.js": "exports.unused = () => 1;",
    "a.test.js":
      'require("./lib"); describe("s", () => { it("bad", () => expect(1).toBe(2)); it("good", () => {}); });',
    "b.test.js": 'require("./missing");',
    "c.test.js": 'it.only("chosen", () => {}); it("hidden", () => {});',
  });
  const run = await capture(cwd, "npm test");
  expect(run.statuses).toEqual({
    "a.test.js > s > bad": "failed",
    "a.test.js > s > good": "passed",
    "b.test.js": "unloaded",
    "c.test.js > chosen": "passed",
    "c.test.js > hidden": "skipped",
  });
  expect(run.errors).toEqual([expect.stringContaining("threshold")]);
  expect(run.message("b.test.js")).toContain("Cannot find module './missing'");
  expect(run.log).toContain("Tests:       1 failed");
});

test.each(["--reporter tap", "--parallel --jobs 2", "--no-warnings"])("mocha %s runs past bail", async (flags) => {
  const cwd = npmProject(`mocha --bail ${flags}`, {
    "test/a.js":
      'describe("s", () => { it("bad", () => { throw new Error("boom"); }); it("good", () => {}); it("later"); });',
  });
  const run = await capture(cwd, "npm test");
  expect(run.statuses).toEqual({
    "test/a.js > s > bad": "failed",
    "test/a.js > s > good": "passed",
    "test/a.js > s > later": "skipped",
  });
  expect(run).toMatchObject({ exitCode: 1, errors: [] });
});

test("mocha reports a file that does not load, and a hook that stops a suite", async () => {
  const cwd = npmProject("mocha", {
    "test/a.js": 'describe("s", () => { before(() => { throw new Error("no database"); }); it("x", () => {}); });',
    "test/b.js": "syntax error",
  });
  const unloaded = await capture(cwd, "npm test");
  expect(unloaded.statuses).toEqual({ "test/b.js": "unloaded" });
  expect(unloaded.errors).toEqual(["mocha ran no test, because a file did not load."]);
  expect((await capture(cwd, "npm test test/a.js")).errors?.join()).toContain("no database");
});

test("TAP is read from tape, ava, bats and prove in one command", async () => {
  const cwd = npmProject("tape tape.js; ava --tap ava.mjs; node_modules/bats/bin/bats --tap x.bats; prove", {
    "tape.js": 'require("tape")("sums", (t) => { t.equal(1, 2, "small"); t.ok(true, "large"); t.end(); });',
    "ava.mjs": 'import test from "ava"; test("ava good", (t) => t.pass()); test("ava bad", (t) => t.is(1, 2));',
    "x.bats": '@test "bats bad" {\n  false\n}\n@test "bats later" {\n  skip\n}\n',
    "t/a.t":
      'use Test::More tests => 2; ok(1, "perl good"); subtest group => sub { is(1, 2, "perl bad"); done_testing };',
  });
  const run = await capture(cwd, "npm test");
  expect(run.statuses).toEqual({
    "sums > small": "failed",
    "sums > large": "passed",
    "ava good": "passed",
    "ava bad": "failed",
    "bats bad": "failed",
    "bats later": "skipped",
    "t/a.t > perl good": "passed",
    "t/a.t > group > perl bad": "failed",
  });
  expect(run.errors).toEqual([]);
  expect(run.message("sums > small")).toContain("expected: 2");
  expect(run.message("bats bad")).toContain("`false' failed");
});
