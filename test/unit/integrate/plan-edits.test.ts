import fc from "fast-check";
import { expect, it } from "vitest";
import { applyPlanEdits } from "../../../src/modes/integrate/plan-edits.ts";
import { forAll } from "../../support/properties.ts";

const SOURCES = ["001-a", "002-b", "003-c"];

function expectNotFollowed(revision: string): void {
  expect(applyPlanEdits(SOURCES, [revision])).toEqual({
    order: SOURCES,
    accepted: [],
    notes: [`\`${revision}\` changes neither the sources nor their order.`],
  });
}

it.each([
  ["without 2", "a c"],
  ["3 first; drop a", "c b"],
  ["order 3, 1, 2", "c a b"],
  ["merge 1 after 3", "b c a"],
  ["without 2, 3 first", "c a"],
  ["skip 1 and put 3 first", "c b"],
  ["without 1 and 2", "c"],
  ["2 first, 1 last", "b c a"],
  ["3 first, then 2, then 1", "c b a"],
  ["do not drop 2", "a b c"],
  ["mind the 2 flags", "a b c"],
  ["Drop the debug logging that 2 added", "a b c"],
  ["Keep only 1 copy of the helper", "a b c"],
  ["Please leave out run 2, because it is broken.", "a c"],
  ["without 2; with 2", "a c b"],
  ["only 1; only 1 and 2", "a b"],
  ["without 1, 2 and 3", "a b c"],
  ["3 before 2", "a c b"],
  ["1 after 2", "b a c"],
  ["with 1", "a b c"],
  ["2 and 3 first", "b c a"],
  ["Without #2. Prefer the newer API.", "a c"],
])("reads the revision %j as the order %s", (revision, expected) => {
  expect(
    applyPlanEdits(["001-a", "002-b", "003-c"], [revision])
      .order.map((id) => id.slice(4))
      .join(" "),
  ).toBe(expected);
});

it("says what a revision left out, and which sentence it did not follow", () => {
  const revisions = ["without 9", "without 2", "without 1", "Drop the logging that 1 added", "Mind the first step"];
  expect(applyPlanEdits(["001-a", "002-b"], revisions).notes).toEqual([
    "`without 9` changes neither the sources nor their order.",
    "`without 1` would leave nothing to merge, so it was not followed.",
    "`drop the logging that 1 added` changes neither the sources nor their order.",
    "`mind the first step` changes neither the sources nor their order.",
    '002-b is left out, as you asked. "with 2" brings it back.',
  ]);
});

it.each([
  "keep 1, drop 2",
  "drop 2, keep 1",
  "drop 2 but keep 1",
  "keep 1 in and leave 2 out",
  "merge 1 without 2",
  "without 2 first",
  "drop 2 after 1",
  "without 2, then 3",
  "2 first, 1",
  "3 before 1 and 2",
  "2 before 2",
  "without 2 and 9",
  "without 2?",
  "accept that 2 is slow",
  "accept logo.png, without 2",
])("changes nothing for %j, and says so", expectNotFollowed);

it("accepts one path for each sentence, as it was typed", () => {
  const revisions = ["Accept Logo.png.", 'accept "my notes.md" because it is generated; accept list'];
  expect(applyPlanEdits(SOURCES, revisions)).toEqual({
    order: SOURCES,
    accepted: ["Logo.png", "my notes.md", "list"],
    notes: [],
  });
});

const edit = fc
  .tuple(
    fc.constantFrom(
      "without X",
      "only X and Y",
      "with X",
      "X first",
      "X last",
      "X before Y",
      "X after Y",
      "order X, Y",
    ),
    fc.shuffledSubarray(["1", "b", "003-c"], { minLength: 2 }),
  )
  .map(([form, [x = "", y = ""]]) => form.replace("X", x).replace("Y", y));

it("follows no part of a sentence that has a word outside the forms", () => {
  forAll(edit, edit, fc.constantFrom("not", "never", "except", "maybe", "9"), fc.nat(), (first, second, word, at) => {
    const words = `${first} and ${second}`.split(" ");
    words.splice(at % (words.length + 1), 0, word);
    expectNotFollowed(words.join(" "));
  });
});

it("always leaves some of the sources, each once, and names every one that is left out", () => {
  forAll(fc.array(edit), (revisions) => {
    const { order, notes } = applyPlanEdits(SOURCES, revisions);
    const leftOut = notes.flatMap((note) => /^(\S+) is left out/.exec(note)?.[1] ?? []);
    expect(order).not.toEqual([]);
    expect([...order, ...leftOut].sort()).toEqual(SOURCES);
    expect(notes.join()).not.toContain("changes neither");
  });
});
