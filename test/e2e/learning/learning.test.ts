import { appendFileSync, mkdirSync, readFileSync, symlinkSync, unlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { hintsFor } from "../../../src/learning/hints.ts";
import { readLines } from "../../../src/store/event-log.ts";
import { integrate } from "../../support/integrate.ts";
import { artifact, contents, task, useWorld } from "../../support/world.ts";

const world = useWorld();

const outcome = (run, more) => ({
  type: "ended",
  run,
  uid: run,
  mode: "ralph",
  strategy: "given-plan",
  status: "completed",
  backends: {},
  attempts: [],
  findings: [],
  rejections: [],
  lateFailures: [],
  costUsd: 1,
  unpricedCalls: 0,
  seconds: 9,
  maxWorkers: 3,
  conflicts: 0,
  ...more,
});

it("drafts one proposal from four runs with the same finding, none from fewer, and applies nothing unapproved", async () => {
  const reviewer = ({ nth }) => ({
    verdict: "approve",
    findings: [1, 2].map(() => ({
      severity: "minor",
      message: `Errors ${nth % 2 ? "are" : "get"} swallowed without logging the cause`,
    })),
  });
  const project = world.project({ roles: { reviewer } });
  const seen = [];
  for (const id of ["a", "b", "c", "d"]) {
    await project.build([task(id)]);
    const { lessons, proposals } = await project.kapi("skill", "learn");
    seen.push([...lessons, ...proposals].map(({ level }) => level).join());
  }
  expect(seen).toEqual(["", "noted", "recommended", "drafted"]);

  const before = contents(join(project.root, ".ilchul"));
  const [proposal] = (await project.kapi("skill", "learn")).proposals;
  expect(proposal).toMatchObject({ kind: "rule", runs: ["001-write", "002-write-b", "003-write-c", "004-write-d"] });
  expect((await project.kapi("skill", "learn", "--approve", proposal.id, { KAPI_ROLE: "builder" })).error.code).toBe(
    "inside_agent",
  );
  expect((await project.kapi("skill", "learn", "--approve", "other")).error.code).toBe("unknown_proposal");
  expect(contents(join(project.root, ".ilchul"))).toEqual(before);

  await project.kapi("skill", "learn", "--approve", proposal.id);
  expect(await project.kapi("skill", "learn")).toMatchObject({ proposals: [], covered: [{ kind: "rule" }] });
  const run = await project.build([task("e")]);
  expect(project.calls("builder").map(({ prompt }) => prompt.includes("swallowed without logging"))).toEqual([
    false,
    false,
    false,
    false,
    true,
  ]);
  expect(artifact(run, "approval.md")).toContain("4 of 4 ralph runs (given-plan) completed");
  expect(JSON.parse(artifact(run, "policy-selection.json"))).toMatchObject({
    chosen: { backends: { builder: "scripted" } },
    why: { maxWorkers: "the default" },
  });

  await integrate(project, "--source", "1");
  const ledger = readLines(join(project.root, ".ilchul/learning/reward-ledger.jsonl"));
  expect(ledger.filter(({ run }) => run === "001-write")).toMatchObject([
    { status: "completed", attempts: [{ count: 1 }] },
    { type: "merged", cleanly: true },
  ]);
});

it("makes a procedure a skill, a late failure a check, and a weakness an edit to the role's skill", async () => {
  const project = world.project({
    files: { ".ilchul/skills/house/SKILL.md": "Use tabs." },
    config: { verification: { commands: ["true"] }, roles: { default: { skills: ["house"] } } },
  });
  // The user's own ralph skill is a link to a folder of theirs.
  const theirs = project.file("mine/SKILL.md", "Build well.");
  const link = join(world.env.KAPI_HOME, "skills/ralph");
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(dirname(theirs), link);
  onTestFinished(() => unlinkSync(link));
  const findings = [{ severity: "major", message: "First change the schema, then regenerate the client" }];
  mkdirSync(join(project.root, ".ilchul/learning"));
  for (const run of ["1", "2", "3", "4"]) {
    appendFileSync(
      join(project.root, ".ilchul/learning/reward-ledger.jsonl"),
      `${JSON.stringify(outcome(run, { findings, rejections: ["scope"], lateFailures: ["test -d ."] }))}\n`,
    );
  }
  const { proposals } = await project.kapi("skill", "learn");
  expect(proposals.map(({ kind }) => kind)).toEqual(["skill", "skill-edit", "check"]);
  for (const { id } of proposals) expect((await project.kapi("skill", "learn", "--approve", id)).exit).toBe(0);
  expect((await project.kapi("skill", "learn")).proposals).toEqual([]);
  const run = await project.build([task("a")]);
  expect(project.calls("builder")[0].prompt).toMatch(/Build well.*keep straying.*Use tabs.*regenerate the client/s);
  expect(readFileSync(theirs, "utf8")).toBe("Build well.");
  expect(artifact(run, "verify.md")).toContain("`test -d .` passed");
});

it("hints at a better backend, fewer workers and more attempts, only from enough runs", () => {
  const policy = { mode: "ralph", strategy: "other", backends: { builder: "slow" }, maxWorkers: 3, maxAttempts: 3 };
  const runs = (builder, count) =>
    [1, 2, 3].map((n) =>
      outcome(`${builder}${n}`, {
        backends: { builder },
        conflicts: 1,
        attempts: Array(2).fill({ count, completed: true }),
      }),
    );
  expect(hintsFor(policy, runs("slow", 5).slice(1))).toEqual([]);
  expect(
    hintsFor(policy, [...runs("slow", 5), ...runs("quick", 1)]).map((hint) => hint.split("consider ")[1].split(",")[0]),
  ).toEqual(["--agent quick", "--max-workers 1", "budget.maxAttempts 5"]);
});
