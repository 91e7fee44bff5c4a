import { describe, expect, it } from "vitest";
import { ambiguityOf, isOver, specGaps, weakest } from "../../../src/modes/deep-interview/rules.ts";
import { assessmentSchema, specPage } from "../../../src/modes/deep-interview/spec.ts";
import { after, newRun } from "../core/checkpoint.ts";

const all = (rating) => ({ goal: rating, constraints: rating, criteria: rating, context: rating });
const work = (clarity, { depth = "standard", project = "existing", ...assessed } = {}) => ({
  depth,
  project,
  ambiguities: [],
  done: false,
  assessment: { clarity, successCriteria: 1, openQuestions: 0, ...assessed },
});

describe("an interview", () => {
  it.each([
    ["goal", 0.75, 0.35, 0.4],
    ["constraints", 0.65, 0.25, 0.3],
    ["criteria", 0.7, 0.25, 0.3],
    ["context", 0.6, 0.15, 0],
  ])("needs a %s clarity of %d, and weighs it as documented", (dimension, least, existing, fresh) => {
    const rated = (rating) => ({ ...all(1), [dimension]: rating });
    expect([ambiguityOf(rated(0), "existing"), ambiguityOf(rated(0), "new")]).toEqual([existing, fresh]);
    expect(specGaps(work(rated(least)))).toEqual([]);
    expect(specGaps(work(rated(least - 0.01)))).toEqual([expect.stringContaining(dimension)]);
    expect(weakest(work(rated(0.5)))).toBe(dimension);
  });

  it("allows an ambiguity of exactly its depth's limit", () => {
    const gaps = (rating, depth) => specGaps(work(all(rating), { depth })).length;
    expect([
      gaps(0.8, "standard"),
      gaps(0.79, "standard"),
      gaps(0.85, "deep"),
      gaps(0.84, "deep"),
      gaps(0.75, "quick"),
    ]).toEqual([0, 1, 0, 1, 0]);
  });

  it("is not ready without a criterion or with an open question, however high the ratings", () => {
    expect(specGaps(work(all(1), { successCriteria: 0, openQuestions: 1 }))).toHaveLength(2);
  });

  it.each([
    ["quick", 5],
    ["standard", 12],
    ["deep", 20],
  ])("ends a %s interview after %d rounds, or at the answer done", (depth, rounds) => {
    const isOverAfter = (answers) =>
      isOver(
        after(
          newRun("deep-interview", "interview", work(all(0), { depth })),
          ...answers.map((summary) => ({ type: "answered", summary })),
        ),
      );
    expect([rounds - 1, rounds].map((count) => isOverAfter(Array(count).fill("ISO")))).toEqual([false, true]);
    expect([["Done."], ["done when it parses"]].map(isOverAfter)).toEqual([true, false]);
  });

  it("counts no blank criterion, and shows a spec's gaps", () => {
    const { spec } = assessmentSchema.parse({
      clarity: all(1),
      spec: { intent: "Dates", successCriteria: [" ", "Parses weeks"] },
    });
    expect(spec).toMatchObject({ successCriteria: ["Parses weeks"], suggestedMode: "ralph" });
    expect(specPage(spec, ["Which zones?"], ["too vague"])).toMatch(/Dates.*Parses weeks.*Which zones\?.*too vague/s);
  });
});
