import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { READERS } from "../../../src/modes/skill-eval/io/case-files.ts";
import { remove, writeFile } from "../../../src/system/files.ts";

const top = mkdtempSync(join(tmpdir(), "kapi-evals-"));
afterAll(() => remove(top));

function read(data) {
  const dir = join(mkdtempSync(join(top, "skills-")), "brew");
  writeFile(join(dir, "evals/files/menu.txt"), "Tea");
  writeFile(join(dir, "evals/evals.json"), JSON.stringify(data));
  return READERS.cases(dir);
}

const one = (keys) => [{ id: 1, prompt: "Brew", ...keys }];
const HOT = "It is hot";

it.each([
  ["expectations", { expectations: [HOT, "It is green"] }, [HOT, "It is green"]],
  ["expected_behavior", { expected_behavior: HOT }, [HOT]],
  ["two lists that overlap", { assertions: [HOT, { tool: "read" }], expectations: [HOT] }, [HOT, { tool: "read" }]],
  [
    "objects",
    {
      assertions: [
        { id: "a", text: HOT },
        { name: "heat", description: "It steams" },
      ],
    },
    [HOT, "It steams"],
  ],
  ["a typed search", { assertions: [{ type: "contains", value: "tea" }] }, [{ contains: "tea" }]],
  [
    "a sentence with details",
    { assertions: [{ type: "file_exists", path: "cup.txt", description: "It pours" }] },
    ['It pours {"type":"file_exists","path":"cup.txt"}'],
  ],
  ["a described command", { assertions: [{ command: "true", description: HOT }] }, [{ command: "true" }]],
])("reads the checks of %s", (_, keys, assertions) => {
  expect(read({ evals: one(keys) }).cases[0].assertions).toEqual(assertions);
});

it.each([
  ["question and ground_truth", [{ question: "Brew", ground_truth: HOT }]],
  ["cases and task", { cases: [{ task: "Brew", expected_output: HOT }] }],
  ["one bare case", { query: "Brew", expected_output: HOT }],
  ["only a description", [{ prompt: "Brew", description: HOT }]],
])("reads a file with %s", (_, data) => {
  expect(read(data).cases).toEqual([{ id: 1, prompt: "Brew", expected_output: HOT, files: [], assertions: [] }]);
});

it.each(["evals/files/menu.txt", "files/menu.txt", "menu.txt", "brew/evals/files", "skills/x/evals/files/menu.txt"])(
  "finds the file %s",
  (file) => expect(read(one({ expectations: [HOT], files: [file] })).cases[0].files).toEqual(["evals/files/menu.txt"]),
);

it("names the keys that it does not read", () => {
  expect(read(one({ expectations: [HOT], expected_skill: "brew", trap: "Milk" })).ignored).toEqual([
    "expected_skill",
    "trap",
  ]);
});

it.each([
  [{ expectations: [HOT], expected_ouput: HOT }, "did you mean expected_output?"],
  [{ assertions: [{ weight: 2 }] }, "evals[0].assertions[0]"],
  [{ expectations: [] }, "has nothing to check"],
  [{ expectations: [HOT], files: ["evals.json"] }, "would show the agent the evals"],
  [{ expectations: [HOT], files: [{ path: "../cup.txt", content: "" }] }, "must name a file inside"],
  [{ expectations: [HOT], files: [{ path: ".git/config", content: "" }] }, "must name a file inside"],
])("refuses %j", (keys, problem) => expect(() => read(one(keys))).toThrow(problem));
