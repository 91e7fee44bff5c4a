import { expect } from "vitest";
import { capture, project } from "./runners.ts";

const HEADER = 'const { test, describe, it } = require("node:test"); const assert = require("node:assert");\n';

/** The same project must read the same under each version of Node. */
export async function expectNodeTestResults(node: string): Promise<void> {
  const cwd = project({
    "test/a.test.js": `${HEADER}
      test("adds", () => {});
      test("twice", () => {});
      test("twice", () => assert.equal(1, 2));
      test.skip("later", () => {});
      test.todo("some day", () => assert.fail());
      describe("suite", () => { it("good", () => {}); it("bad", () => { throw new Error("boom"); }); });
      test("parent", (t) => t.test("child", () => assert.fail("child failed")));
      test("starts a runner", () => {
        assert.equal(process.env.NODE_OPTIONS, undefined);
        const env = { ...process.env, NODE_TEST_CONTEXT: undefined };
        assert.equal(require("node:child_process").spawnSync("node", ["--test", "inner.js"], { env }).status, 1);
      });`,
    "test/b.test.js": 'require("./missing");',
    "inner.js": `${HEADER}test("inner", () => assert.fail());`,
  });
  const run = await capture(cwd, `${node} --test`);
  expect(run.statuses).toEqual({
    "test/a.test.js > adds": "passed",
    "test/a.test.js > twice": "passed",
    "test/a.test.js > twice #2": "failed",
    "test/a.test.js > later": "skipped",
    "test/a.test.js > some day": "skipped",
    "test/a.test.js > suite > good": "passed",
    "test/a.test.js > suite > bad": "failed",
    "test/a.test.js > parent > child": "failed",
    "test/a.test.js > starts a runner": "passed",
    "test/b.test.js": "unloaded",
  });
  expect(run).toMatchObject({ exitCode: 1, errors: [], report: { runners: ["node:test"] } });
  expect(run.message("test/b.test.js")).toContain("Cannot find module './missing'");
  expect(JSON.stringify(run.report)).not.toContain(cwd);

  const filtered = await capture(cwd, `${node} --test --test-name-pattern=adds --test-reporter=dot test/a.test.js`);
  expect(Object.entries(filtered.statuses).filter(([, status]) => status !== "skipped")).toEqual([
    ["test/a.test.js > adds", "passed"],
  ]);
  expect(filtered).toMatchObject({ exitCode: 0, errors: [] });

  const old = 'test("old", () => assert.fail());';
  const pause = "await new Promise((done) => setTimeout(done, 200));";
  project(
    {
      "exits.js": `${HEADER}${old} test("waits", async () => { ${pause} }); test("exits", () => process.exit(1));`,
      "late.js": `${HEADER}${old} test("leaks", () => { setTimeout(() => { throw new Error("too late"); }, 50); });`,
      "half.js": `${HEADER}${old} throw new Error("half loaded");`,
    },
    cwd,
  );
  expect((await capture(cwd, `${node} --test exits.js`)).errors?.join()).toContain(
    '"exits" in exits.js never finished',
  );
  expect((await capture(cwd, `${node} --test late.js`)).errors?.join()).toContain("too late");
  expect(JSON.stringify((await capture(cwd, `${node} --test half.js`)).report)).toContain("half loaded");
}
