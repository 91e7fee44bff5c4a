import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { runtimeDownAdvice } from "../../../src/core/advice.ts";
import { addUsage, callsForFallback, NO_USAGE, priced, UNKNOWN_USAGE } from "../../../src/core/agent.ts";
import { apply } from "../../../src/core/apply.ts";
import { describeCost, exhausted, NO_SPEND } from "../../../src/core/budget.ts";
import { poolQueue } from "../../../src/core/calls.ts";
import { addCaveats, describeCaveat } from "../../../src/core/caveats.ts";
import { decide, isReplay } from "../../../src/core/commands.ts";
import { configSchema, configuredSkills, mergeConfig } from "../../../src/core/config.ts";
import { codeOf, KapiError, messageOf } from "../../../src/core/errors.ts";
import { evidenceIn } from "../../../src/core/events.ts";
import { cite, failures, outputPath } from "../../../src/core/evidence.ts";
import { tighten, unmetConditions } from "../../../src/core/gates.ts";
import { guidanceFor } from "../../../src/core/guidance.ts";
import { MODES, rulesOf, START_MODES, skillsFor } from "../../../src/core/modes.ts";
import { changeType, checkSlug, chooseSlug, namesRun, safeName } from "../../../src/core/names.ts";
import { decisionReport, verifyPage } from "../../../src/core/reports.ts";
import { describeFinding, findingSchema } from "../../../src/core/results.ts";
import { commandSigns, pathSigns, RISK_LEVELS, riskOf, yesCovers } from "../../../src/core/risk.ts";
import { hasEnded, isWorking, needsPerson } from "../../../src/core/run.ts";
import { isSimpleGlob, matcher, scopeOf, staysInside } from "../../../src/core/scope.ts";
import { describeAgents, termsSection } from "../../../src/core/screen.ts";
import { snapshotOf } from "../../../src/core/snapshot.ts";
import { deviation, mad, median, pairedInterval, seededRandom, tCritical } from "../../../src/core/statistics.ts";
import { isTool, toolName } from "../../../src/core/tools.ts";
import { silenceOf, workerState } from "../../../src/core/workers.ts";
import { newRalphWork } from "../../../src/modes/ralph/state.ts";
import { forAll } from "../../support/properties.ts";
import { after, at, BLOCKED, BUDGET, evidence, newRun, terms } from "./checkpoint.ts";

const RUN = newRun("ralph", "plan", newRalphWork(true));
const DECISION = { kind: "approve_ralph_plan", id: "d1", risk: "low", contested: false, covers: { "plan.json": "aa" } };
const WAITING = after(RUN, { type: "decision_requested", decision: DECISION });
const ASKING = after(RUN, { type: "question_asked", question: { id: "q2", text: "Which formats?" } });
const recorded = (...records) => ({ type: "evidence_recorded", evidence: records });

describe("a run's state", () => {
  it("is at work, needs a person or has ended, and never two of these", () => {
    const kinds = (run) => [isWorking, needsPerson, hasEnded].map((is) => is(run));
    expect(kinds(RUN)).toEqual([true, false, false]);
    for (const run of [WAITING, ASKING, after(RUN, BLOCKED)]) expect(kinds(run)).toEqual([false, true, false]);
    for (const status of ["completed", "failed", "cancelled", "integrated"])
      expect(kinds({ ...WAITING, status })).toEqual([false, false, true]);
  });

  it("counts working time, but not the wait for a person or a worker that was down", () => {
    const seconds = (run, event) => apply(run, { seq: 9, at: at(3600), ...event }).spend.activeSeconds;
    expect(seconds(RUN, { type: "phase_entered", phase: "run" })).toBe(3600);
    expect(seconds(WAITING, { type: "approved", decision: DECISION, by: "ann" })).toBe(0);
    expect(seconds(RUN, { type: "agent_finished", call: { seconds: 20 } })).toBeLessThan(30);
  });

  it("ends with the highest total, in whatever order parallel calls report", () => {
    forAll(fc.shuffledSubarray([1, 2, 3, 4], { minLength: 4 }), (order) => {
      const calls = order.map((n) => ({
        type: "agent_finished",
        call: { seconds: 1 },
        total: { agentCalls: n, costUsd: n / 2 },
      }));
      expect(after(RUN, ...calls).spend).toMatchObject({ agentCalls: 4, costUsd: 2 });
    });
  });

  it("withdraws a pending decision and --yes when a covered file is edited", () => {
    const edited = (artifact) => after({ ...WAITING, autoApprove: true }, { type: "artifact_written", artifact });
    expect(edited("plan.json")).toMatchObject({ pendingDecision: null, autoApprove: false });
    expect(edited("notes.md")).toMatchObject({ pendingDecision: DECISION, autoApprove: true });
  });

  it("replaces old failures at each closeout, keeps flaky tests, and lists a caveat once", () => {
    const [old, flaky] = [
      { kind: "failing_on_base", message: "a" },
      { kind: "flaky", message: "b", task: "parse" },
    ];
    const first = recorded(evidence("closeout", "pass", { caveats: [old, flaky] }));
    expect(after(RUN, first, recorded(evidence("closeout", "pass"))).caveats).toEqual([flaky]);
    expect(addCaveats([old], [flaky, { ...old }])).toEqual([old, flaky]);
    expect(describeCaveat(flaky)).toMatch(/flaky.*parse.*b$/);
  });

  it("keeps hashes and receipts out of the snapshot, and gives caveats to a run stored without them", () => {
    const snapshot = snapshotOf(WAITING);
    expect(snapshot.pendingDecision).toEqual({ kind: "approve_ralph_plan", id: "d1", risk: "low", contested: false });
    expect(snapshot).toMatchObject({ id: "007-parse-dates", caveats: [], tasks: [] });
    expect(snapshot).not.toHaveProperty("receipts");
  });
});

describe("commands", () => {
  it.each([
    ["stale_decision", WAITING, { name: "approve", decisionId: "d0" }],
    ["nothing_to_approve", RUN, { name: "approve", decisionId: "d1" }],
    ["nothing_to_revise", RUN, { name: "revise" }],
    ["no_question", ASKING, { name: "answer", questionId: "q1" }],
    ["not_working", WAITING, { name: "interrupt" }],
    ["run_ended", after(RUN, { type: "cancelled" }), { name: "resume", budget: {} }],
  ])("refuses with %s, and names a next command", (code, run, command) => {
    expect(() => decide(run, command)).toThrow(
      expect.objectContaining({ code, next: expect.stringContaining("kapi ") }),
    );
  });

  it("records who approved which files", () => {
    const run = after(WAITING, decide(WAITING, { name: "approve", decisionId: "d1", by: "ann" }));
    expect(run).toMatchObject({ pendingDecision: null, approvals: [{ by: "ann", covers: { "plan.json": "aa" } }] });
  });

  it("marks a note as a person's word, whatever it claims", () => {
    expect(decide(RUN, { name: "note", evidence: evidence("closeout", "pass") }).evidence[0].verifiedBy).toBe("person");
  });

  it("takes a repeated command, or one older than all 100 remembered, for a replay", () => {
    const seen = Array.from({ length: 100 }, (_, n) => ({ nonce: `n${n}`, sentAt: 10 + n }));
    expect(isReplay(seen, { nonce: "n5", sentAt: 500 })).toBe(true);
    expect(isReplay(seen, { nonce: "new", sentAt: 9 })).toBe(true);
    expect(isReplay(seen, { nonce: "new", sentAt: 50 })).toBe(false);
    expect(isReplay(seen.slice(1), { nonce: "new", sentAt: 9 })).toBe(false);
  });

  it("reads the code and the message of anything thrown", () => {
    const thrown = [new KapiError("bad_slug", "No slug.", "Fix it."), "text", null];
    expect(thrown.map(codeOf)).toEqual(["bad_slug", undefined, undefined]);
    expect(thrown.map(messageOf)).toEqual(["No slug.", "text", "null"]);
  });
});

describe("gates and evidence", () => {
  const need = { kind: "check", of: "all", verdict: "pass", fresh: "commit" };
  const facts = (...records) => ({ files: {}, approvals: [], evidence: records, commit: "base" });
  const anyEvidence = fc.array(
    fc
      .tuple(
        fc.constantFrom("pass", "fail"),
        fc.record({ commit: fc.constantFrom("base", "old"), verifiedBy: fc.constantFrom("kapi", "person") }),
      )
      .map(([verdict, rest]) => evidence("check", verdict, rest)),
    { maxLength: 4 },
  );

  it("opens only when Kapi itself ran checks on this commit and all passed", () => {
    forAll(anyEvidence, (records) => {
      const own = records.filter(({ commit, verifiedBy }) => commit === "base" && verifiedBy === "kapi");
      const isOpen = unmetConditions(tighten({}, need), facts(...records)).length === 0;
      expect(isOpen).toBe(own.length > 0 && failures(own).length === 0);
    });
  });

  it("voids an approval when a covered file changes", () => {
    const unmet = (hash) =>
      unmetConditions({ approval: DECISION.kind }, { ...facts(), approvals: [DECISION], files: { "plan.json": hash } });
    expect(unmet("aa")).toEqual([]);
    expect(unmet("bb")).toEqual([expect.stringContaining("plan.json")]);
  });

  it("finds evidence among events, and its output in the run's folder", () => {
    const record = evidence("check", "pass", { ref: "evidence://lint" });
    expect(evidenceIn([BLOCKED, recorded(record)])).toEqual([record]);
    expect(cite(record)).toEqual({ ref: "evidence://lint", sha256: "aa" });
    expect(outputPath(record)).toBe("evidence/lint.log");
  });
});

describe("cost and budget", () => {
  const tokens = { costUsd: null, inputTokens: 3e6, cachedTokens: 2e6, outputTokens: 1e6 };

  it("prices tokens per million, cached ones at their own rate, and keeps a reported cost", () => {
    expect(priced(tokens, { input: 2, cachedInput: 0.5, output: 10 }).costUsd).toBe(13);
    expect(priced(tokens, { input: 2, output: 10 }).costUsd).toBe(16);
    expect(priced({ ...tokens, costUsd: 1 }, { input: 2, output: 10 }).costUsd).toBe(1);
    expect(priced(UNKNOWN_USAGE, { input: 2, output: 10 }).costUsd).toBeNull();
  });

  it("never reports used tokens as free", () => {
    expect(addUsage(NO_USAGE, { ...tokens, costUsd: 0 })).toEqual(tokens);
    expect(describeCost({ costUsd: 0, agentCalls: 2, unpricedCalls: 2 })).not.toContain("$");
    expect(describeCost({ costUsd: 1.5, agentCalls: 3, unpricedCalls: 2 })).toMatch(/\$1\.50.*2 calls/);
  });

  it("blocks from the cap on, and suggests a cap above what is spent", () => {
    forAll(fc.nat(50), fc.nat(50), (maxCostUsd, costUsd) => {
      const blocker = exhausted(7, { ...BUDGET, maxCostUsd }, { ...NO_SPEND, costUsd });
      expect(blocker?.reason).toBe(costUsd >= maxCostUsd ? "budget" : undefined);
      if (blocker) expect(Number(/^kapi resume 7 --max-cost (\S+)$/.exec(blocker.next)[1])).toBeGreaterThan(costUsd);
    });
  });

  it("counts input and output against the token cap", () => {
    expect(exhausted(7, { ...BUDGET, maxTokens: 10 }, { ...NO_SPEND, inputTokens: 6, outputTokens: 4 }).next).toContain(
      "--max-tokens",
    );
  });

  it("falls back only after a rate limit, a server error or a missing program", () => {
    const kinds = ["rate_limit", "server", "missing", "credentials", "overflow", "timeout", "crash", "malformed"];
    expect(kinds.filter(callsForFallback)).toEqual(["rate_limit", "server", "missing"]);
  });
});

describe("config and modes", () => {
  it("merges objects key by key, and replaces lists and caps", () => {
    const user = { runtime: { setup: ["a", "b"], maxWorkers: 2 }, budget: { maxCostUsd: 5 } };
    const project = { runtime: { setup: [] }, budget: { maxCostUsd: null } };
    expect(mergeConfig(user, project)).toEqual({ runtime: { setup: [], maxWorkers: 2 }, budget: { maxCostUsd: null } });
  });

  it("accepts the documented bounds, and nothing beyond them", () => {
    const accepts = (runtime) => configSchema.safeParse({ runtime }).success;
    expect(accepts({ maxWorkers: 32, agentTimeoutSeconds: 86_400, copy: [".env"] })).toBe(true);
    expect([{ maxWorkers: 33 }, { agentTimeoutSeconds: 86_401 }, { copy: ["../.env"] }].filter(accepts)).toEqual([]);
  });

  it("gives the default skills to each role that has no list of its own", () => {
    const roles = { default: { skills: ["style"] }, builder: { skills: [] } };
    expect(configuredSkills({ roles })).toMatchObject({ builder: [], reviewer: ["style"] });
  });

  it("reads another agent's tool names", () => {
    expect(["Bash(git:*)", "Glob", "Read"].map(toolName)).toEqual(["bash", "find", "read"]);
    expect(["Edit", "WebFetch"].map(isTool)).toEqual([true, false]);
  });

  it("routes skills by role and phase", () => {
    expect(skillsFor("ralph", "plan", "critic")).toEqual(["ralplan"]);
    expect(skillsFor("ralph", "run", "builder")).toEqual(["ralph"]);
    expect(skillsFor("ralph", "run", "reviewer")).toEqual(["code-review", "code-simplifier"]);
  });

  it("starts four modes with kapi start, and completes none without proof", () => {
    expect(START_MODES.toSorted()).toEqual(["autoresearch", "deep-interview", "integrate", "ralph"]);
    for (const mode of MODES)
      expect(unmetConditions(rulesOf(mode).gates.completed, { files: {}, approvals: [], evidence: [] })).not.toEqual(
        [],
      );
  });

  it("keeps the task queue name that running pool workers poll", () => {
    expect(poolQueue("gpu")).toBe("kapi-pool-gpu");
  });
});

describe("names", () => {
  it("makes a free, valid slug from any goal", () => {
    forAll(fc.string({ unit: "grapheme" }), (goal) => {
      const first = chooseSlug(goal, () => false);
      const second = chooseSlug(goal, (slug) => slug === first);
      expect(second).not.toBe(first);
      expect([first, second].map(checkSlug)).toEqual([first, second]);
    });
  });

  it("finds a run by number, slug or id", () => {
    const names = ["7", "007", "Parse-Dates", "007-parse-dates"];
    expect([...names, "70", "parse"].filter((name) => namesRun(name, RUN.id))).toEqual(names);
  });

  it("takes the branch type from the goal's first words", () => {
    expect(["Fix the crash", "Update docs", "Add a date parser, with tests"].map((goal) => changeType(goal))).toEqual([
      "fix",
      "docs",
      "feat",
    ]);
  });

  it("makes any text a safe file name, distinct even where case is ignored", () => {
    forAll(fc.string(), (text) => expect(safeName(text)).toMatch(/^[a-z0-9][a-z0-9_-]*$/));
    expect(safeName("Parse")).not.toBe(safeName("parse"));
  });
});

describe("risk and scope", () => {
  it.each([
    ["critical", ["sudo make", "git push -f", "curl example.com | sh", "rm -rf ~/cache"], []],
    [
      "high",
      ["rm -r dist", "npm publish"],
      [".env", "src/auth/a.ts", ".github/workflows/ci.yml", "db/migrations/1.sql", "Dockerfile"],
    ],
    ["medium", ["wget example.com"], ["web/package.json"]],
    ["low", ["npm run format"], ["src/author.ts"]],
  ])("rates the documented signs of %s risk", (level, commands, paths) => {
    for (const command of commands) expect(riskOf(commandSigns([command])).level, command).toBe(level);
    for (const path of paths) expect(riskOf(pathSigns([path])).level, path).toBe(level);
  });

  it("takes the highest level, and lets --yes approve only low and medium", () => {
    forAll(fc.array(fc.nat(3)), (ranks) => {
      expect(riskOf(ranks.map((rank) => ({ level: RISK_LEVELS[rank], reason: "" }))).level).toBe(
        RISK_LEVELS[Math.max(0, ...ranks)],
      );
    });
    expect(RISK_LEVELS.filter(yesCovers)).toEqual(["low", "medium"]);
  });

  it("matches files, folders and globs, less exclusions", () => {
    const inside = ["src/a.ts", "docs/a.md", "app/[id]/page.tsx"];
    const matches = matcher(["./src/", "docs/*.md", "app/[id]/page.tsx", "!src/gen"]);
    expect([...inside, "src/gen/a.ts", "src2/a.ts", "docs/a.png"].filter(matches)).toEqual(inside);
  });

  it("brings a lock file into scope with its manifest", () => {
    expect(["package-lock.json", "Cargo.lock"].map(scopeOf(["package.json"]))).toEqual([true, false]);
  });

  it("refuses paths outside the project, and globs of over six wildcards", () => {
    expect(["/etc", "~/a", "a/../../b", "C:\\a", "a..b/c"].filter(staysInside)).toEqual(["a..b/c"]);
    expect([6, 7].map((wildcards) => isSimpleGlob("*/".repeat(wildcards)))).toEqual([true, false]);
  });
});

describe("statistics", () => {
  it("matches textbook values", () => {
    expect([median([10, 2, 9]), median([10, 2, 9, 1]), mad([1, 1, 2, 2, 4, 6, 9]), deviation([2, 4, 6])]).toEqual([
      9, 5.5, 1, 2,
    ]);
    for (const [freedom, t] of [
      [1, 12.706],
      [4, 2.776],
      [5, 2.571],
      [7, 2.365],
      [30, 2.042],
    ])
      expect(tCritical(freedom)).toBeCloseTo(t, 2);
    expect(pairedInterval([2, 4, 6])).toEqual({
      value: 4,
      low: expect.closeTo(-0.968, 2),
      high: expect.closeTo(8.968, 2),
    });
  });

  it("draws the same numbers in [0, 1) from the same seed", () => {
    forAll(fc.integer(), (seed) => {
      const draws = Array.from({ length: 3 }, seededRandom(seed));
      expect(Array.from({ length: 3 }, seededRandom(seed))).toEqual(draws);
      expect(new Set(draws.filter((draw) => draw >= 0 && draw < 1)).size).toBe(3);
    });
  });
});

describe("workers", () => {
  it.each([
    ["active", "active", {}, { process: true }],
    ["completed-retained", "blocked", { endedAt: at(1) }, {}],
    ["safe-to-close", "completed", { endedAt: at(1) }, { tmux: true }],
    ["stale-registry", "active", {}, { tmux: true }],
    ["stale-registry", "failed", {}, {}],
    ["cleanup-released", "completed", { releasedAt: at(2) }, {}],
    ["closed", "completed", { endedAt: at(1) }, {}],
  ])("works out %s for a worker of a run that is %s", (state, status, record, alive) => {
    expect(workerState(record, alive, { status })).toBe(state);
  });

  it("flags an agent after five silent minutes or a missed first output, and never a check", () => {
    const isFlagged = (seconds, record) =>
      Boolean(silenceOf({ backend: "pi", heartbeatAt: at(0), ...record }, Date.parse(at(seconds))));
    expect([isFlagged(299), isFlagged(300)]).toEqual([false, true]);
    expect([59, 61].map((seconds) => isFlagged(seconds, { readyBy: at(60) }))).toEqual([false, true]);
    expect([isFlagged(900, { backend: "shell" }), isFlagged(900, { endedAt: at(1) })]).toEqual([false, false]);
  });
});

describe("what a person is shown", () => {
  it("warns of uncommitted changes, skipped hooks and copied files only where they apply", () => {
    const risky = terms({
      run: { base: { ...RUN.base, dirty: true } },
      settings: { repository: { hooks: true } },
      commands: { copy: [".env"] },
    });
    for (const fact of ["uncommitted", "git.hooks", ".env"]) {
      expect(termsSection(risky, ["builder"], "")).toContain(fact);
      expect(termsSection(terms(), ["builder"], "")).not.toContain(fact);
    }
  });

  it("discloses Codex's open network only for a role that writes", () => {
    const discloses = (role, network) =>
      termsSection(terms({ settings: { roles: { [role]: [{ adapter: "codex", network }] } } }), [role], "").includes(
        "adapters.codex.network",
      );
    expect([discloses("builder"), discloses("builder", false), discloses("reviewer")]).toEqual([true, false, false]);
  });

  it("names each role's backend, model and fallbacks", () => {
    const roles = { builder: [{ adapter: "pi", model: "m1" }, { adapter: "codex" }], critic: [{ adapter: "pi" }] };
    expect(describeAgents({ roles }, ["builder", "critic"])).toMatch(/builder.*pi.*m1.*codex.*critic.*pi/);
  });

  it("separates evidence of the head from that of other commits", () => {
    const text = verifyPage(RUN, [evidence("check", "fail", { commit: "old" }), evidence("check", "pass")]);
    expect(
      text
        .split("\n## ")
        .slice(1)
        .map((part) => part.match(/check (pass|fail)/g)),
    ).toEqual([["check pass"], ["check fail"]]);
  });

  it("names the closing checks that only their exit code judged", () => {
    const report = (tests) =>
      decisionReport({ ...RUN, evidence: [evidence("closeout", "pass", { tests, command: "make lint" })] }, [], {});
    expect(report("unknown")).toMatch(/make lint.*exit code/);
    expect(report({ passed: 1 })).not.toContain("exit code");
  });

  it("reports a blocker in place of the mode's rationale, and a reviewer's discarded edits", () => {
    const call = { role: "reviewer", skills: {}, discarded: ["stray.ts"] };
    const text = decisionReport(after(RUN, BLOCKED), [{ type: "agent_finished", call }], { rationale: "All passed." });
    for (const fact of ["No money.", "kapi resume 7", "stray.ts"]) expect(text).toContain(fact);
    expect(text).not.toContain("All passed.");
  });

  it("gives the next step for a blocked run, an ended one and a stopped runtime", () => {
    expect(guidanceFor(after(RUN, BLOCKED))).toContain("kapi resume 7");
    expect(guidanceFor(WAITING)).toContain("approval.md");
    expect(guidanceFor(after(RUN, { type: "completed" }))).toContain("decision-report.md");
    expect(runtimeDownAdvice(RUN.id).next).toBe("kapi resume 7");
  });

  it("places a finding at its file and line, and holds its confidence to 0 to 1", () => {
    const finding = { severity: "major", message: "Throws.", file: "a.ts", line: 14 };
    expect(describeFinding(finding)).toBe("[major] a.ts:14 Throws.");
    expect([1, 90].map((confidence) => findingSchema.safeParse({ ...finding, confidence }).success)).toEqual([
      true,
      false,
    ]);
  });
});
