import fc from "fast-check";
import { expect, it } from "vitest";
import { Terminal } from "../../../src/cli/terminal.ts";
import { interviewView } from "../../../src/modes/deep-interview/views/terminal.ts";
import { describeSources } from "../../../src/modes/integrate/screens.ts";
import { readingOf } from "../../../src/report/evidence.ts";
import { recapLines } from "../../../src/report/recap.ts";
import { ansi, unpainted } from "../../../src/report/style.ts";
import { wrapProse } from "../../../src/report/wrap.ts";
import { withoutColour } from "../../../src/text/text.ts";

const SEEDED = { seed: 19, numRuns: 40 };
const words = fc.array(fc.stringMatching(/^[A-Z][a-z]{0,11}$/), { minLength: 1, maxLength: 30 });

it("wraps prose within the width, and keeps every word", () => {
  fc.assert(
    fc.property(words, fc.integer({ min: 20, max: 100 }), (all, width) => {
      const lines = withoutColour(wrapProse(`${ansi("good", "✓")} ${ansi("faint", all.join(" "))}`, width)).split("\n");
      expect(lines.filter((line) => line.length > width || !/^[✓ ] \S/.test(line))).toEqual([]);
      expect(lines.flatMap((line) => line.slice(2).split(" "))).toEqual(all);
    }),
    SEEDED,
  );
});

it.each([
  `kapi revise 1 --from '/my work/a, b' "<what to change>"`,
  "/home/me/my old work/kapi home/runs",
  "git add . && git commit --message wip",
  "`make test ARGS='one two three four five'`",
  ansi("code", "make test and then some more words"),
])("never breaks %s", (command) => {
  const lines = wrapProse(`To go on, use ${command}, and then look at what it says.`, 24).split("\n");
  expect(lines).toEqual(["To go on, use", `${command},`, "and then look at what it", "says."]);
});

it("leaves code blocks and diffs alone, and continues a table's row under its last column", () => {
  const long = "one two three four five";
  const verbatim = `\`\`\`sh\n${long}\n\`\`\`\ndiff --git a/x b/x\n@@ -1 +1 @@\n- ${long}\n \n+ ${long}\n\n`;
  expect(wrapProse(`${verbatim}Goal  ${long}`, 20)).toBe(`${verbatim}Goal  one two three\n      four five`);
});

it("wraps for a terminal, and not for a pipe", async () => {
  const written = [];
  for (const isTTY of [true, false]) {
    const stderr = { isTTY, columns: 8, write: (text) => written.push(text) };
    (await Terminal.open({ env: {}, stdout: {}, stderr }, false)).say("one two three");
  }
  expect(written).toEqual(["one two\nthree\n", "one two three\n"]);
});

it("makes a hint's kapi and git commands work from another folder", () => {
  const terminal = Object.assign(new Terminal({}, false), { elsewhere: "/a b" });
  expect(terminal.hint("git diff x y, then kapi resume 1")).toBe(
    "git -C '/a b' diff x y, then kapi resume 1 --from '/a b'",
  );
});

const SIZE = { columns: 80, rows: 15 };
const waiting = (more) => ({ goal: "Goal", pendingDecision: { risk: "high", contested: true }, ...more });

it("fits the recap of any plan, and accounts for every task", () => {
  fc.assert(
    fc.property(words, fc.integer({ min: 1, max: 60 }), (all, length) => {
      const text = all.join(" ");
      const tasks = Array.from({ length }, (_, index) => ({ title: `#${index} ${text}` }));
      const lines = recapLines(
        waiting({ mode: "ralph", goal: text, tasks }),
        `## Risk: high\n\n- ${text}`,
        SIZE,
        unpainted,
      );
      expect(lines.length).toBeLessThanOrEqual(SIZE.rows);
      expect(lines.filter((line) => line.length > SIZE.columns)).toEqual([]);
      const recap = lines.join("\n");
      expect(recap).toMatch(/^Goal: \w.*^Risk: high \(\w.*^Objections/ms);
      expect(recap.match(/#\d/g).length + Number(/and (\d+) more/.exec(recap)?.[1] ?? 0)).toBe(length);
    }),
    { ...SEEDED, numRuns: 15 },
  );
});

it.each([
  [
    "integrate",
    describeSources({ sources: [{ id: "001-a", goal: "Trim", commit: "abc", units: [], criteria: [] }] }),
    "- 001-a: Trim",
  ],
  ["autoresearch", "## The search\n\n- Lower ms\n\n## Terms\n\n- Base", "- Lower ms"],
])("outlines %s in the recap", (mode, screen, item) => {
  expect(recapLines(waiting({ mode }), screen, SIZE, unpainted).filter((line) => line.startsWith("- "))).toEqual([
    item,
  ]);
});

it("calls a failure past only once the same check has passed", () => {
  const [failed, other, passed] = [
    ["a", "fail"],
    ["b", "pass"],
    ["a", "pass"],
  ].map(([command, verdict]) => ({ kind: "closeout", command, verdict }));
  const readings = [
    [failed, other],
    [passed, failed],
    [failed, passed],
  ].map((all) => readingOf(failed, all, {}));
  expect(readings).toEqual([undefined, undefined, "past"]);
});

it("ends an interview's status without a comma while it has no rating", () => {
  expect(interviewView.facts({ rounds: 1, ambiguity: null })).toEqual({ Interview: "1 answer" });
});
