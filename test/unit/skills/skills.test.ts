import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { applyFixes } from "../../../src/skills/fix.ts";
import { parseFrontMatter } from "../../../src/skills/front-matter.ts";
import { gradeOf } from "../../../src/skills/grade.ts";
import { lintFields } from "../../../src/skills/lint-fields.ts";
import { lintReferences } from "../../../src/skills/lint-references.ts";
import { lintBody, lintText } from "../../../src/skills/lint-text.ts";
import { underSkills } from "../../../src/skills/narrow.ts";
import { readPage } from "../../../src/skills/page.ts";
import { RULES } from "../../../src/skills/rules.ts";
import { runSettingsOf } from "../../../src/skills/skill.ts";
import { renderDraft, templateFor } from "../../../src/skills/template.ts";
import { forAll } from "../../support/properties.ts";

const HEAD = "name: style\ndescription: Use when writing any code.\n";
const BODY = "# Style\n\nRun `fmt`.\n";
const page = (text, file = "SKILL.md") => readPage(file, text, /^---\n(.*?\n)---\n/s.exec(text)?.[1]);
const skill = (head, body = BODY) => `---\n${head}---\n${body}`;
const described = (length) => skill(`name: style\ndescription: ${"Use when ".padEnd(length, "a")}\n`);

function lint(text, kind = "skill") {
  const read = page(text);
  return [...lintFields(read, kind, "style"), ...lintText(read), ...lintBody(read, kind)].map(
    ({ rule, line }) => `${rule}:${line}`,
  );
}

describe("lint", () => {
  it.each([
    ["a clean skill", skill(HEAD), []],
    ["no front matter", BODY, ["front-matter:1"]],
    ["a value that is not YAML", skill("name: style\ndescription: Use when: coding\n"), ["front-matter:3"]],
    ["no description", skill("name: style\n"), ["missing-field:1"]],
    ["a description of 1,024 characters", described(1024), []],
    ["a description of 1,025 characters", described(1025), ["bad-field:3"]],
    ["an agent's description of 201 characters", described(201), ["bad-field:3"], "agent"],
    ["a name that is not the folder's", skill(HEAD.replace("style", "other")), ["name:2"]],
    ["a description with no trigger", skill("name: style\ndescription: Formats code.\n"), ["no-trigger:3"]],
    ["an unknown field", skill(`${HEAD}colour: red\n`), ["unknown-field:4"]],
    ["a bare Bash", skill(`${HEAD}allowed-tools: Read, Bash\n`), ["unscoped-shell:4"]],
    [
      "a tool that the list leaves out",
      skill(`${HEAD}tools: Read\n`, `${BODY}Use the Edit tool.\n`),
      ["undeclared-tool:9"],
    ],
    ["only a heading", skill(HEAD, "# Style\n"), ["empty-body:5"]],
    ["plain prose", skill(HEAD, "Be tidy.\n"), ["no-structure:5", "no-example:5"]],
    ["a body of 500 lines", skill(HEAD, BODY + "More.\n".repeat(497)), ["long-body:5"]],
    ["a path in a home folder", skill(HEAD, `${BODY}See /home/ann/notes.\n`), ["absolute-path:8"]],
    ["a placeholder", skill(HEAD, `${BODY}TODO: finish\n`), ["placeholder:8"]],
    ["TODO in code", skill(HEAD, `${BODY}\`TODO: a\`\n\`\`\`js\n// TODO: b\n\`\`\`\n`), []],
    ["a code block with no language", skill(HEAD, `${BODY}\`\`\`\nfmt\n\`\`\`\n`), ["untagged-fence:8"]],
  ])("gives the rule and the line for %s", (_, text, faults, kind = "skill") =>
    expect(lint(text, kind)).toEqual(faults),
  );

  it("finds dead, nested and unused references, and a long one with no contents", () => {
    const main = page(
      skill(HEAD, "Read [a](references/a.md).\nRead references/gone.md and [this](https://example.com/a.md).\n"),
    );
    const references = Object.entries({ a: "See [b](b.md).", b: "Line\n".repeat(101), c: "Line\n".repeat(100) }).map(
      ([name, text]) => page(text, `references/${name}.md`),
    );
    const faults = lintReferences(main, references, ["SKILL.md", ...references.map(({ file }) => file)]);
    expect(faults.map(({ rule, file, line }) => `${rule} ${file}:${line}`).sort()).toEqual([
      "dead-reference SKILL.md:6",
      "nested-reference references/a.md:1",
      "no-contents references/b.md:1",
      "unused-reference references/c.md:1",
    ]);
  });

  it("fixes the name, a value that breaks the YAML and a bare code block, and nothing else", () => {
    const owner = { kind: "skill", name: "style" };
    const fixed = applyFixes(
      page(skill("name: Other\ndescription: Use when: coding\n", `${BODY}\`\`\`\nfmt\n\`\`\`\n`)),
      owner,
    );
    expect(fixed).toBe(skill('name: style\ndescription: "Use when: coding"\n', `${BODY}\`\`\`text\nfmt\n\`\`\`\n`));
    expect(applyFixes(page(fixed), owner)).toBe(fixed);
  });

  it("finds only placeholders in a new skill", () => {
    expect(new Set(lint(renderDraft("style", templateFor("style"))).map((fault) => fault.split(":")[0]))).toEqual(
      new Set(["placeholder"]),
    );
  });
});

describe("the grade", () => {
  it("starts at 100, split as documented", () => {
    expect(gradeOf([])).toEqual({
      score: 100,
      grade: "A",
      fixes: [],
      categories: { disclosure: 30, ease: 25, usefulness: 20, conformance: 15, style: 10 },
    });
  });

  it("charges each rule once, lists remedies by points, and gives the letter of the score", () => {
    forAll(fc.array(fc.record({ rule: fc.constantFrom(...Object.keys(RULES)) }), { maxLength: 5 }), (faults) => {
      const { score, grade, fixes } = gradeOf(faults);
      const points = fixes.map((fix) => fix.points);
      expect(gradeOf([...faults, ...faults]).score).toBe(score);
      expect(points).toEqual(points.toSorted((a, b) => b - a));
      expect(100 - score).toBeGreaterThanOrEqual(points[0] ?? 0);
      expect(grade).toBe("FFFFFFDCBAA"[Math.floor(score / 10)]);
    });
  });
});

describe("a skill in a run", () => {
  it("has broken front matter read field by field", () => {
    expect(parseFrontMatter("description: Use when: coding\ntools: [read]\n")).toMatchObject({
      fields: { description: "Use when: coding", tools: ["read"] },
      fault: { line: 1 },
    });
  });

  it("is not bound by allowed-tools, an inherited model or a limit of zero", () => {
    expect(runSettingsOf({ "allowed-tools": "Read", model: "inherit", max_iterations: 0 })).toEqual({});
  });

  it("gives the last model to the first backend, with the tools that all allow and the lowest limit", () => {
    const skills = [
      { model: "m1", tools: "Read, Bash(git add:*), Edit", max_iterations: 5 },
      { model: "m2", tools: ["read", "bash"], max_iterations: 9 },
    ];
    expect(
      underSkills([{ adapter: "pi" }, { adapter: "codex", model: "own", tools: ["read"] }], skills.map(runSettingsOf)),
    ).toEqual([
      { adapter: "pi", model: "m2", tools: ["read", "bash"], maxIterations: 5 },
      { adapter: "codex", model: "own", tools: ["read"], maxIterations: 5 },
    ]);
  });
});
