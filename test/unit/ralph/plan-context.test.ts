import fc from "fast-check";
import { expect, it } from "vitest";
import { notBuiltMessage, sourceSection } from "../../../src/modes/ralph/import/source.ts";
import { fromMarkdown } from "../../../src/modes/ralph/plan-import.ts";
import { forAll } from "../../support/properties.ts";

function read(...lines) {
  const translated = fromMarkdown(["# Kiln log", ...lines].join("\n"), JSON.parse);
  if ("problems" in translated) throw new Error(translated.problems.join());
  return translated;
}

const screen = (...lines) =>
  sourceSection({ ...read(...lines), path: "plan.md", tasks: 1, criteria: 0, documents: [], notCopied: [] });

it("names each section that is only context in one line, whatever its heading says", () => {
  const lines = ["For spring.", "## Glaze", "Add a table.", "### Colours", "Six.", "## Phase 1", "Why.", "- [ ] Store"];
  expect(screen(...lines, "### Also export")).toContain(
    "- Context only, not built, 3 sections: the opening text; Glaze; Also export",
  );
  expect(screen("## Phase 1", "Why.", "- [ ] Store")).not.toContain("Context only");
});

it("tells the text before the title from the text under it", () => {
  expect(fromMarkdown("Draft.\n# Kiln log\nFor spring.\n- [ ] Store")).toMatchObject({
    contextOnly: ["line 1: the text before the title", "line 2: the opening text"],
  });
});

it("keeps the line of context short", () => {
  const sections = Array.from({ length: 25 }, () => `## ${"Long ".repeat(30)}`);
  const [line] = /- Context only.*/.exec(screen("- [ ] Store", ...sections)) ?? [""];
  expect(line).toMatch(/25 sections: .*; and 5 more, which plan-source.json lists$/);
  expect(line.length).toBeLessThan(1000);
});

it("names notes that no open task carries whole", () => {
  expect(read("## A", "- [x] Store", "", "Export is missing.", "## B", "- [ ] Page").contextOnly).toEqual([
    "line 2: A",
  ]);
  expect(read("## A", "Why. ".repeat(900), "- [ ] Store").contextOnly).toEqual(["line 2: A"]);
});

it("names the sections around a plan in a code block", () => {
  const block = ["## Plan", "```json", '{"tasks": ["Store"]}', "```"];
  expect(read(...block, "## Glaze", "Add a table.").contextOnly).toEqual(["line 6: Glaze"]);
});

it("names them when it refuses a finished plan", () => {
  expect(() => read("- [x] Store", "## Glaze", "Add a table.")).toThrow(
    "every item in it is finished. No task was read from line 3: Glaze",
  );
});

it("puts any prose in a task, or names its section or one around it", () => {
  const section = fc.record({
    depth: fc.integer({ min: 2, max: 4 }),
    title: fc.constantFrom(
      ...["Glaze", "Phase 1: A", "Phase 2: B", "Step 1", "Task 1: C", "1.1 D", "Changes", "Next steps", "Audit"],
      ...["Done when", "Out of scope", "Validation Commands", "Architecture", "Progress"],
    ),
    prose: fc.constantFrom("", "- ", "1. ", "> ", "| ", "**Note:** "),
    box: fc.constantFrom("", "", "- [ ] Add", "- [ ] T001 Add", "- [ ] 1.1 Add", "- [ ] Write a failing test"),
  });
  let checked = 0;
  forAll(fc.array(section, { minLength: 1, maxLength: 10, size: "max" }), (sections) => {
    const lines = sections.flatMap(({ depth, title, prose, box }, index) => [
      `${"#".repeat(depth)} ${title}`,
      `${prose}prose${index}x`,
      box,
    ]);
    const translated = fromMarkdown(lines.join("\n"));
    if ("problems" in translated) return;
    const { plan, leftOut, contextOnly = [] } = translated;
    const built = JSON.stringify({ ...(plan as object), summary: "" });
    const named = [...contextOnly, ...leftOut.map(({ item }) => item)];
    const isNamed = (index: number): boolean => {
      const parent = sections.findLastIndex(({ depth }, at) => at < index && depth < sections[index].depth);
      return named.some((name) => name.startsWith(`line ${index * 3 + 1}:`)) || (parent >= 0 && isNamed(parent));
    };
    const isTold = (index: number): boolean => `${built}${named}`.includes(`prose${index}x`) || isNamed(index);
    expect([...sections.keys()].filter((index) => !isTold(index))).toEqual([]);
    checked++;
  });
  expect(checked).toBeGreaterThan(200);
});

it("says in one message what no task builds, for a run with no approval screen", () => {
  const work = ["## Phase 1", "- [ ] Store"];
  const notes = ["A", "B", "C", "D"].flatMap((name) => [`## Glaze ${name}`, "Blue."]);
  expect(notBuiltMessage(read(...work))).toBeUndefined();
  expect(notBuiltMessage(read(...work, ...notes))).toBe(
    "Context only, not built: Glaze A, Glaze B, Glaze C and 1 more",
  );
  expect(notBuiltMessage(read(...work, "- [ ] ~~Fax~~", "## Glaze", "Blue."))).toBe(
    "Left out of the plan: line 4: ~~Fax~~ (struck out). Context only, not built: Glaze",
  );
});

it("keeps the headings over the background that goes into the goal", () => {
  const { plan } = read(
    "## Overview",
    "Fire it.",
    "## Options",
    "### B (rejected)",
    "Rename every file.",
    "## Phase 1: Ring",
    "Ring it.",
  );
  expect(plan.summary).toBe("Kiln log\n\nFire it.\n\n**Options > B (rejected)**\n\nRename every file.");
});
