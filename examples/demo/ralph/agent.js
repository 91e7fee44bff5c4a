// The demo's scripted agent. No model is involved: each role has its answer written below.
// It is also a whole example of a program as an agent: prompt on stdin, result in KAPI_RESULT_FILE.
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";

const NEW_TESTS = `
test("orders by value, not by spelling", () => {
  assert.equal(median([9, 10, 100]), 10);
});

test("takes the mean of the two middle values", () => {
  assert.equal(median([1, 2, 3, 4]), 2.5);
});
`;

function edit(path, from, to) {
  writeFileSync(path, readFileSync(path, "utf8").replace(from, to));
}

const roles = {
  planner: () => ({
    summary: "Make median right for numbers of several digits, and for lists of even length.",
    tasks: [
      {
        id: "median",
        title: "Fix the median of numbers",
        acceptance: ["median([9, 10, 100]) is 10", "median([1, 2, 3, 4]) is 2.5"],
        files: ["src/median.js"],
        tests: ["test/median.test.js"],
        red: true,
      },
    ],
  }),
  critic: () => ({ findings: [] }),
  arbiter: () => ({ verdict: "approve", rationale: "One small task, proved by tests that fail first." }),
  builder() {
    if (process.env.KAPI_ATTEMPT === "1") {
      // Half of the fix: the numbers are still sorted as text.
      appendFileSync("test/median.test.js", NEW_TESTS);
      edit(
        "src/median.js",
        "return sorted[Math.floor(sorted.length / 2)];",
        "const middle = (sorted.length - 1) / 2;\n  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;",
      );
      return { summary: "Done! The bug is fixed and all tests pass." };
    }
    edit("src/median.js", ".sort()", ".sort((a, b) => a - b)");
    return { summary: "Sort by value, as the default order compares text, and average the two middle values." };
  },
  reviewer: () => ({ verdict: "approve", findings: [] }),
};

const result = roles[process.env.KAPI_ROLE]();
writeFileSync(process.env.KAPI_RESULT_FILE, JSON.stringify({ ...result, usage: { costUsd: 0 } }));
