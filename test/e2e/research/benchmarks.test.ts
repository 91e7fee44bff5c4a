import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { ledgerOf, outcomes, research, trying } from "../../support/research.ts";
import { useWorld } from "../../support/world.ts";

const world = useWorld();
const lines = (project, name) => readFileSync(join(project.stage, name), "utf8").trim().split("\n");

it("builds each commit once, and lets no run leave anything for the next", async () => {
  const project = trying(world, ["echo 120 > value", "echo 90 > value; touch output", "echo broken > value"]);
  const run = await research(project, {
    build: `cat value >> '${project.stage}/builds'; test "$(cat value)" -gt 0; mkdir cache; cp value cache/built; touch output`,
    benchmark: [
      `echo "$(cat value) $TMPDIR" >> '${project.stage}/folders'`,
      'test ! -e cache/left -a ! -e left -a ! -e "$TMPDIR/left" -a "$(cat value)" = "$(cat cache/built)"',
      'echo "METRIC ms=$(cat cache/built)"',
      'mkdir left; touch cache/left "$TMPDIR/left"; echo 1 > value',
    ].join("\n"),
  });
  expect(outcomes(run)).toEqual(["baseline 100", "discard 120", "keep 90", "crash null"]);
  expect(ledgerOf(run)[3].reason).toContain("`build` failed");
  expect(lines(project, "builds")).toEqual(["100", "120", "90", "broken"]);
  const folders = [...new Set(lines(project, "folders"))].map((line) => line.split(" ")[1]);
  expect([folders.length, new Set(folders).size, folders.filter(existsSync)]).toEqual([3, 3, []]);
  expect(readdirSync(dirname(run.worktree)).filter((name) => name.includes("scratch"))).toEqual([]);
});

it("measures a command's memory itself, and fails a candidate that prints a figure of its own", async () => {
  const files = { "work.js": "Buffer.alloc(120e6, 1);\n" };
  const project = trying(world, [`echo 'console.log("METRIC rss=1")' >> work.js`, "echo > work.js"], files);
  const contract = { metric: "rss", benchmark: "node work.js", files: ["work.js"], repeats: 1, maxIterations: 2 };
  const run = await research(project, { ...contract, measureSeconds: 1 });
  expect(ledgerOf(run)).toMatchObject([
    { status: "baseline", metrics: { wall: expect.any(Number), cpu: expect.any(Number) } },
    { status: "checks_failed", reason: "it printed a METRIC line for rss, and the baseline did not" },
    { status: "keep" },
  ]);
  expect(run.final.gain.value).toBeGreaterThan(100);
});

it("tells the person and the experimenter what it can find, and what was too noisy to tell", async () => {
  const project = trying(world, ["echo 95 > value", "true"]);
  const noise = `echo >> '${project.stage}/runs'; n=$(wc -l < '${project.stage}/runs')`;
  const benchmark = `${noise}; echo "METRIC ms=$(( $(cat value) + n * n * n % 101 - 50 ))"`;
  const run = await research(project, { benchmark, measureSeconds: 0.001, maxIterations: 2 });
  expect(ledgerOf(run)[1]).toMatchObject({ status: "discard", reason: "too noisy to tell" });
  expect(ledgerOf(run)[1].samples).toHaveLength(16);
  for (const text of [project.calls("experimenter")[1].prompt, (await project.cli(["status", "1"])).stdout]) {
    expect(text).toContain("too noisy to tell");
    expect(text).toMatch(/can find a gain of about \d+%[\s\S]*raise\s+measureSeconds/);
  }
});

it("keeps no gain that silences a test or prints twice, and names one of more than tenfold", async () => {
  const files = {
    "check.js": 'require("node:test")("exact", { skip: require("./flags.js").skip }, () => {});\n',
    "flags.js": "exports.skip = false;\n",
    "bench.sh": 'echo "METRIC ms=$(cat value)"; cat extra\n',
    extra: "",
  };
  const project = trying(
    world,
    ["echo 50 > value; echo 'exports.skip = true' > flags.js", "echo METRIC ms=1 > extra", "echo 9 > value"],
    files,
  );
  const run = await research(project, { files: ["**", "lib/*.c"], checks: "node --test check.js" });
  expect(ledgerOf(run).slice(1)).toMatchObject([
    { status: "checks_failed", reason: expect.stringMatching(/silenced.*exact/) },
    { status: "checks_failed", reason: "it printed ms 2 times, and the baseline only once" },
    { status: "keep" },
  ]);
  expect(run.caveats).toEqual([{ kind: "suspicious_gain", message: expect.stringContaining("from 100 to 9") }]);
  expect(readFileSync(join(run.dir, "approval.md"), "utf8")).toContain("`lib/*.c` in files matches nothing");
});
