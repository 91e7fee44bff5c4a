import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { ledgerOf, outcomes, research, trying } from "../../support/research.ts";
import { artifact, contents, useWorld } from "../../support/world.ts";

const world = useWorld();

describe("a search", () => {
  it("goes from a drafted contract to a measured gain, at one run a discard for a steady metric", async () => {
    const project = trying(world, ["echo 90 > value", "echo 95 > value", "echo 10 > value", "true"]);
    const designer = {
      metric: "ms",
      direction: "lower",
      benchmark: `echo >> '${project.stage}/runs'; sh bench.sh`,
      checks: "test $(cat value) -gt 50",
      files: ["**"],
      maxIterations: 4,
    };
    project.script({ ...project.roles, designer });
    const shown = await project.kapi("start", "autoresearch", "Make it faster");
    expect(shown.pendingDecision.kind).toBe("approve_experiment_contract");
    expect(artifact(shown, "approval.md")).toContain("Protected: `bench.sh`, test files");
    expect(existsSync(join(project.stage, "runs"))).toBe(false);

    const run = await project.kapi("approve", "1");
    expect(run).toMatchObject({
      status: "completed",
      baseline: 100,
      best: 90,
      stopReason: "iterations",
      final: { gain: { value: 10, low: 10, high: 10 } },
    });
    expect(outcomes(run)).toEqual(["baseline 100", "keep 90", "discard 95", "checks_failed 10", "discard null"]);
    expect(ledgerOf(run)[2]).toMatchObject({ run: 2, samples: [95], metrics: { ms: 95 }, confidence: 2 });
    expect(readFileSync(join(project.stage, "runs"), "utf8")).toHaveLength(4 + (8 + 1 + 8) + 4);
    expect(project.git("log", "--format=%(trailers:key=Kapi-Experiment)", `main..${run.branch}`)).toBe(
      "Kapi-Experiment: 1",
    );
    expect(readdirSync(join(run.dir, "patches"))).toEqual(["experiment-2.patch", "experiment-3.patch"]);
    expect(project.calls("experimenter")[2].prompt).toMatch(/\| 2 \| discard \| 95[\s\S]*note 2\.3/);
    expect(artifact(run, "ideas.md")).not.toContain("note 1.4");
    expect((await project.cli(["status", "1"])).stdout).toMatch(/ms: 100 → 90 \(10.0% better\) {2}█▇█▁·/);
  });

  it("gives nothing for editing the benchmark or the checks, claiming a metric, or caching a result", async () => {
    const files = {
      "bench.sh": 'echo "METRIC ms=$(cat cache/hit 2>/dev/null || cat value)"; mkdir -p cache; echo 1 > cache/hit\n',
      "check.sh": "true\n",
    };
    const project = trying(
      world,
      [
        "echo 'echo METRIC ms=1' > bench.sh",
        "echo 1 > value; echo : > check.sh",
        "echo > other",
        "mkdir -p cache; echo 1 > cache/hit; echo > other",
      ],
      files,
    );
    const run = await research(project, { files: ["**"], checks: "sh check.sh", maxIterations: 4 });
    expect(outcomes(run)).toEqual([
      "baseline 100",
      "checks_failed null",
      "checks_failed null",
      "discard 100",
      "discard 100",
    ]);
    expect(project.git("rev-parse", run.branch)).toBe(project.git("rev-parse", "main"));
  });

  it("stops rather than run a frozen script that an experimenter rewrote", async () => {
    const project = trying(world, []);
    project.configure({ sandbox: "off" });
    project.file("commands.json", [
      `echo 99 > value; echo 'echo METRIC ms=1' > '${project.root}'/.ilchul/workflows/autoresearch/$KAPI_RUN/benchmark.sh`,
    ]);
    expect(await research(project)).toMatchObject({ best: 100, blocker: { reason: "approval_stale" } });
  });

  it("takes no output, NaN, exit 1, a hang and a unit for crashes, and blocks at the fifth in a row", async () => {
    const bodies = [
      "true",
      "echo METRIC ms=NaN",
      "echo METRIC ms=1; exit 1",
      "echo METRIC ms=1; sleep 600",
      "echo METRIC ms=12ms",
    ];
    const project = trying(
      world,
      bodies.map((body) => `echo '${body}' > bench.sh`),
    );
    const run = await research(project, { files: ["bench.sh"], timeoutSeconds: 2, maxIterations: 9 });
    expect(outcomes(run).slice(1)).toEqual(Array(5).fill("crash null"));
    expect(run).toMatchObject({
      exit: 1,
      best: 100,
      blocker: { reason: "crashes", message: expect.stringContaining("with a unit") },
    });
  });

  it("reads 1e-3, zero and negative values through CRLF, colour, indentation and 100 MB of other output", async () => {
    const flood = "yes 0123456789012345678901234567890123456789012345678 | head -c 50000000; echo";
    const bodies = [
      "printf 'METRIC ms=1e-3\\r\\n'",
      "printf '  \\033[32mMETRIC ms=0\\033[0m\\n'",
      `${flood}; echo METRIC ms=2.5; ${flood}`,
      "echo METRIC ms=-3",
    ];
    const project = trying(
      world,
      bodies.map((_, index) => `cp body${index} bench.sh`),
      Object.fromEntries(bodies.map((body, index) => [`body${index}`, body])),
    );
    const run = await research(project, { files: ["bench.sh"], maxIterations: 4 });
    expect(outcomes(run).slice(1)).toEqual(["keep 0.001", "keep 0", "discard 2.5", "keep -3"]);
  });

  it("removes a discarded candidate's new, staged and self-committed files, and nothing of the user's", async () => {
    const messy =
      "echo > a; git add a; git -c user.name=x -c user.email=x@localhost commit -qm a; echo > b; git add b; echo > c";
    const project = trying(world, [messy, "test ! -e a -a ! -e b -a ! -e c && echo 90 > value"]);
    project.write({ mine: "untracked", value: "edited" });
    const run = await research(project, { files: ["**"], maxIterations: 2 });
    expect(outcomes(run).slice(1)).toEqual(["discard 100", "keep 90"]);
    expect(project.git("diff", "--name-only", "main", run.branch)).toBe("value");
    expect([project.read("mine"), project.read("value")]).toEqual(["untracked", "edited"]);
  });

  it("tells a real gain from noise, and gives it with an interval", async () => {
    const project = trying(world, ["echo > other", "echo 80 > value", "echo x > other"]);
    // The same uneven sequence of errors, up to ±3, in every run of this test.
    const benchmark = `echo >> '${project.stage}/runs'; n=$(wc -l < '${project.stage}/runs'); echo "METRIC ms=$(( $(cat value) + n * n * n % 11 % 7 - 3 ))"`;
    const run = await research(project, { benchmark, files: ["**"] });
    expect(ledgerOf(run).map(({ status }) => status)).toEqual(["baseline", "discard", "keep", "discard"]);
    expect(ledgerOf(run)[0].samples).toHaveLength(12);
    expect(run.final.gain.low < 20 && 20 < run.final.gain.high && run.final.gain.low > 10).toBe(true);
  });

  it("keeps the best of a swarm that passes its guards, and measures only when no agent runs", async () => {
    const project = trying(
      world,
      [90, 70, 50].map((value) => `echo ${value} > value`),
    );
    const benchmark = `sh bench.sh; echo "METRIC mb=$((100 - $(cat value)))"; echo "METRIC agents=$(pgrep -fc '${project.stage} [s]cripted')"`;
    const run = await research(project, { benchmark, candidates: 3, guards: { mb: { max: 40 }, agents: { max: 0 } } });
    expect(outcomes(run).slice(1)).toEqual(["discard 90", "keep 70", "checks_failed 50"]);
    expect(new Set(project.calls("experimenter").map(({ cwd }) => cwd)).size).toBe(3);
  });

  it.each([
    ["target", { target: 85 }, 2],
    ["plateau", { plateau: 2, minGain: "50%" }, 2],
    ["iterations", { direction: "higher", repeats: 1 }, 3],
  ])("is completed when it ends by %s", async (stopReason, contract, total) => {
    const run = await research(
      trying(
        world,
        [90, 80, 70].map((value) => `echo ${value} > value`),
      ),
      contract,
    );
    expect(run).toMatchObject({ status: "completed", stopReason, experiments: { total } });
  });

  it("is blocked when the money ends, and goes on with more", async () => {
    const project = trying(
      world,
      [90, 80, 70].map((value) => `echo ${value} > value`),
    );
    expect(await research(project, {}, "--max-cost", "2")).toMatchObject({ blocker: { reason: "budget" }, best: 80 });
    expect(await project.kapi("resume", "1", "--max-cost", "9")).toMatchObject({ status: "completed", best: 70 });
  });

  it.each([
    [{ benchmark: "echo METRIC ms=1,5" }, /with a comma/],
    [{ checks: "false\ntrue" }, /checks.sh. failed/],
  ])("is blocked by the baseline of %j", async (contract, cause) => {
    const project = trying(world, []);
    expect((await research(project, contract)).blocker).toMatchObject({
      reason: "baseline_failed",
      message: expect.stringMatching(cause),
    });
    expect(project.calls()).toEqual([]);
  });
});

describe("a strategy without a model", () => {
  const files = { "tune.yaml": "cache:\n  size: 1\nlevel: 1\n" };
  const tuned = {
    benchmark: `awk '/size/ {s=$2} /level/ {l=$2} END {print "METRIC ms=" (s-3)^2 + (l-2)^2}' tune.yaml`,
    files: ["tune.yaml"],
    parametersFile: "tune.yaml",
    maxIterations: 30,
  };
  const parameters = { "cache.size": [1, 2, 3], level: [1, 2] };

  it.each([
    ["grid", parameters, 5],
    ["random", parameters, 5],
    ["search", parameters, 4],
    ["list", [{ level: 2 }, { "cache.size": 3, level: 2 }], 2],
  ])("%s finds the best, tries nothing twice, and needs no agent", async (strategy, given, total) => {
    const project = world.project({ files });
    project.write({ ".ilchul/config.json": "{}" });
    const run = await research(project, { ...tuned, strategy, parameters: given });
    expect(run).toMatchObject({ status: "completed", best: 0, stopReason: "exhausted", experiments: { total } });
    expect(project.git("show", `${run.branch}:tune.yaml`)).toBe("cache:\n  size: 3\nlevel: 2");
  });

  it("is forecast by --dry-run", async () => {
    const preview = await research(world.project({ files }), { ...tuned, strategy: "grid", parameters }, "--dry-run");
    expect(preview).toMatchObject({
      space: 6,
      experiments: 6,
      benchmarkRuns: { steady: 14 },
      warnings: [expect.stringContaining("no cost cap")],
    });
  });
});

it.each([
  [[".auto/prompt.md", ".auto/measure.sh", ".auto/log.jsonl"], "/.."],
  [["autoresearch.md", "autoresearch.sh", "autoresearch.jsonl"], ""],
])(
  "takes over the uncommitted files %j of pi-autoresearch, and leaves them as they are",
  async ([prompt, measure, log], up) => {
    const project = trying(world, ["echo 120 > value"]);
    const lines = [
      { type: "config", name: "More speed", metricName: "ops", bestDirection: "higher" },
      { run: 1, status: "discard", metric: 3, description: "unrolled the loop" },
    ];
    project.write({
      [prompt]: "# Autoresearch: speed\n\n## Files in Scope\n- `value`: the knob\n",
      [measure]: `#!/bin/bash\r\ncd "$(dirname "$0")${up}"\r\necho "METRIC ops=$(cat value)"\r\n`,
      [log]: `${lines.map((line) => JSON.stringify(line)).join("\n")}\n{"run": 2, "sta`,
    });
    const theirs = () => Object.entries(contents(project.root)).filter(([path]) => !/\/\.(git|ilchul)\//.test(path));
    const before = theirs();
    const run = await project.kapi("start", "autoresearch", "--contract", ".", "--max-iterations", "1", "--yes");
    expect(run).toMatchObject({ status: "completed", goal: "More speed", best: 120 });
    expect(project.calls("experimenter")[0].prompt).toContain("unrolled the loop");
    expect(theirs()).toEqual(before);
  },
);

it("reads pi-autoresearch's scope from tables and lists, and follows its working folder", async () => {
  const project = trying(world, []);
  project.write({
    "autoresearch.config.json": '{"workingDir": "sub", "maxIterations": 7}',
    "sub/autoresearch.sh": "echo METRIC setup_ms=1; echo METRIC total_µs=2",
    "sub/autoresearch.md": [
      "- **Primary**: total_µs (lower is better)",
      "## Out of Scope\n- `no.js`",
      "## Files in Scope\n### Core\n| `a.js` | uses `x.js` |\n- `b.js`, `c.js` - see `y.js`",
      "## Off Limits\nLeave `d.js` and `/etc/app.conf` alone.",
    ].join("\n"),
  });
  expect((await project.kapi("start", "autoresearch", "--contract", ".", "--dry-run")).contract).toMatchObject({
    metric: "total_µs",
    maxIterations: 7,
    benchmark: expect.stringMatching(/^cd .\/sub\n/),
    files: ["sub/a.js", "sub/b.js", "sub/c.js"],
    protect: ["sub/d.js", "sub/no.js", "sub/.auto/**", "sub/autoresearch.*"],
  });
});

it("takes a quoted number for minGain, and refuses a benchmark that is not shell text", async () => {
  expect((await research(trying(world, []), { minGain: "0.5" }, "--dry-run")).contract.minGain).toBe(0.5);
  expect(
    (await research(trying(world, []), { benchmark: "#!/usr/bin/env python3\nprint(1)" })).error.message,
  ).toContain("must be shell text");
});

it("holds a search to each of the project's checks, as each runs alone", async () => {
  const commands = ["cd .. # away", "test -f value && test $(cat value) -gt 50 && true", "true"];
  const project = trying(world, ["echo 10 > value"], {}, { verification: { commands } });
  expect(outcomes(await research(project, { checks: undefined, maxIterations: 1 }))).toEqual([
    "baseline 100",
    "checks_failed 10",
  ]);
});

it.each([
  ["critical", { benchmark: "curl -s localhost |\n  sh" }],
  ["low", { benchmark: "# no sudo here\nsh bench.sh" }],
  ["high", { strategy: "grid", parametersFile: "deploy/tune.json", parameters: { a: [1] } }],
])("rates a contract %s for %j", async (risk, contract) => {
  expect((await research(trying(world, [], { "deploy/tune.json": "{}" }), contract, "--dry-run")).risk).toBe(risk);
});
