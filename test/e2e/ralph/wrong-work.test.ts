import { expect, it } from "vitest";
import { nodeTests, packageWith, projectWithEdits } from "../../support/node-project.ts";
import { useWorld } from "../../support/world.ts";
import { testWrongWork } from "../../support/wrong-work.ts";

const world = useWorld();
const suite = (conditions) =>
  nodeTests(
    Object.fromEntries(
      Object.entries(conditions).map(([name, holds]) => [
        name,
        `const { value } = require("../lib.js"); assert.ok(${holds})`,
      ]),
    ),
  );

testWrongWork(world, {
  name: "Node",
  base: { "package.json": packageWith() },
  source: (value) => ({ "lib.js": `exports.value = ${value};\n` }),
  tests: (conditions) => ({ "test/a.test.js": suite(conditions) }),
  skipped: (conditions, name) => ({
    "test/a.test.js": suite(conditions).replace(`test("${name}"`, `test.skip("${name}"`),
  }),
  filter: { files: { "package.json": packageWith("true") }, undo: { "package.json": packageWith() } },
  moved: (conditions) => ({ "test/b.test.js": suite(conditions) }),
  otherSource: { "other.js": "exports.other = 1;\n" },
  usesOther: { "test/other.test.js": nodeTests({ other: 'require("../other.js")' }) },
});

it("protects a test that an earlier task added, and rejects a change that the reviewer refuses", async () => {
  const added = suite({ added: "value == 1" });
  const reviewer = ({ prompt }) => ({
    verdict: "approve",
    testChanges: prompt.includes("must rule on") ? [{ test: "added", approved: false }] : [],
  });
  const project = projectWithEdits(world, {
    files: { "lib.js": "exports.value = 1;\n" },
    config: { verification: { commands: ["node --test"] }, budget: { maxAttempts: 2 } },
    roles: { reviewer },
    edits: {
      a: [{ "test/a.test.js": added }],
      b: [{ "test/a.test.js": added.replace('test("', 'test.skip("') }, { "test/a.test.js": null }],
    },
  });
  const run = await project.build([
    { id: "a", title: "Add" },
    { id: "b", title: "Drop", dependsOn: ["a"] },
  ]);
  expect(project.calls("builder")[2].prompt).toMatch(/silenced[\s\S]*testChanges/);
  expect(run).toMatchObject({
    caveats: [],
    blocker: { message: expect.stringContaining("The change to added is refused") },
  });
});

it("does not take a linter's complaint for a test that loads the code", async () => {
  const project = projectWithEdits(world, {
    files: {
      "package.json": packageWith("./lint && node --test"),
      "test/a.test.js": suite({ positive: "value > 0" }),
      "lib.js": "exports.value = 1;\n",
    },
    config: { runtime: { setup: ["printf '#!/bin/sh\\n! grep -l throw *.js' > lint && chmod +x lint"] } },
    edits: { a: [{ "lib.js": "exports.value = 2;\n", "other.js": "exports.other = 1;\n" }] },
  });
  expect((await project.build([{ id: "a", title: "Add" }])).caveats).toEqual([
    { kind: "unchecked", message: "No test loads `other.js`." },
  ]);
});
