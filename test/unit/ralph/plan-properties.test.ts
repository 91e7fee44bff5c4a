import fc from "fast-check";
import { expect, it } from "vitest";
import { planProblems, planSchema } from "../../../src/modes/ralph/plan.ts";
import { forAll } from "../../support/properties.ts";
import { translate } from "./read-plan.ts";

const section = fc.record({
  depth: fc.integer({ min: 2, max: 3 }),
  title: fc.constantFrom(
    ...[
      "Phase 1: A",
      "Phase 2: B",
      "Phase 3: C (done)",
      "Step 1: A",
      "Step 2: B",
      "Part 1: D",
      "Task 1: E",
      "Task 2: F",
    ],
    ...[
      "Tests for US1",
      "Implementation",
      "Timeline",
      "Pre-work",
      "Rollback plan",
      "Questions",
      "Success criteria",
      "Glaze",
    ],
  ),
  note: fc.constantFrom("", "Add an export template", "Expected: FAIL", "Expected: all PASS", "Status: Not started"),
  boxes: fc.array(
    fc.constantFrom(
      ...["Add", "No firing is lost", "Write failing tests", "Write tests for ConeTable", "Implement ConeTable"],
      ...["T1 Unit tests for ConeTable", "T2 Create ConeTable (depends on T1)", "T3 Make T1 pass", "Run the tests"],
    ),
    { maxLength: 5 },
  ),
});

it("gives a plan that can run, and accounts for each open box, whatever is repeated, set aside or joined", () => {
  let checked = 0;
  forAll(fc.array(section, { minLength: 1, maxLength: 8, size: "max" }), (sections) => {
    const lines = sections.flatMap(({ depth, title, note, boxes }, at) => [
      `${"#".repeat(depth)} ${title}`,
      note,
      "",
      ...boxes.map((box, index) => `- [ ] ${box} box${at}n${index}x`),
    ]);
    const read = translate(...lines);
    if ("problems" in read) return;
    const plan = planSchema.parse(read.plan);
    expect(planProblems(plan, ["true"])).toEqual([]);
    const told = JSON.stringify([plan.tasks, plan.criteria, read.leftOut]);
    // A phase that is called done is named in place of its boxes.
    const isInNamedPhase = (at) =>
      [at, sections.findLastIndex(({ depth }, other) => other < at && depth < sections[at].depth)].some(
        (own) => sections[own]?.title.endsWith("(done)") && told.includes("none of its boxes is ticked"),
      );
    const lost = [...lines.join("\n").matchAll(/box(\d)n\dx/g)].filter(
      ([box, at]) => !told.includes(box) && !isInNamedPhase(Number(at)),
    );
    expect(lost.map(([box]) => box)).toEqual([]);
    checked++;
  });
  expect(checked).toBeGreaterThan(100);
});
