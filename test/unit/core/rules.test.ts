import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { apply } from "../../../src/core/apply.ts";
import { decide, isReplay } from "../../../src/core/commands.ts";
import { unmetConditions } from "../../../src/core/gates.ts";
import { changeType, checkSlug, chooseSlug, safeName } from "../../../src/core/names.ts";
import { commandSigns, pathSigns, RISK_LEVELS, riskOf } from "../../../src/core/risk.ts";
import { INITIAL_STATE } from "../../../src/core/run.ts";
import { matcher, prefixesOf, scopeOf } from "../../../src/core/scope.ts";
import { findCycle, nextTask, overlap } from "../../../src/modes/ralph/graph.ts";
import { mergeGate } from "../../../src/modes/ralph/rules.ts";
import { newRalphWork } from "../../../src/modes/ralph/state.ts";
import { fenced } from "../../../src/text/markdown.ts";
import { createRedactor } from "../../../src/text/redact.ts";
import { clip, duration, excerpt, parseDuration, printable } from "../../../src/text/text.ts";
import { forAll } from "../../support/properties.ts";

const anyText = fc.string({ unit: "binary" });

describe("names", () => {
  it("give any goal a valid slug that is free", () => {
    forAll(fc.oneof(anyText, fc.lorem()), fc.nat(8), (goal, runs) => {
      const taken = new Set();
      for (let run = 0; run <= runs; run++) taken.add(checkSlug(chooseSlug(goal, (slug) => taken.has(slug))));
      expect(taken.size).toBe(runs + 1);
    });
  });

  it("take a further keyword before a number", () => {
    const taken = ["parse-iso-week"];
    for (let run = 0; run < 2; run++)
      taken.push(chooseSlug("Parse the ISO week dates", (slug) => taken.includes(slug)));
    expect(taken.slice(1)).toEqual(["parse-iso-week-dates", "parse-iso-week-2"]);
    expect(chooseSlug("Café crème", () => false)).toBe("cafe-creme");
    expect(["Fix the crash", "Add a parser with tests", "Speed up sorting"].map((goal) => changeType(goal))).toEqual([
      "fix",
      "feat",
      "perf",
    ]);
  });

  it("are safe for files, and stay distinct", () => {
    forAll(anyText, anyText, (a, b) => {
      expect(safeName(a)).toMatch(/^[a-z0-9][\w-]*$/);
      expect(safeName(a) === safeName(b)).toBe(a === b);
    });
  });
});

describe("the task graph", () => {
  const graphs = fc
    .array(
      fc.record({ before: fc.array(fc.nat(), { maxLength: 3 }), area: fc.constantFrom("a/", "a/b/", "c/", "d/") }),
      { minLength: 1, maxLength: 12 },
    )
    .map((rows) =>
      rows.map(({ before, area }, index) => ({
        id: `t${index}`,
        status: "pending",
        scope: [area],
        dependsOn: index ? before.map((n) => `t${n % index}`) : [],
      })),
    );

  it("runs every task once, after its dependencies, and never beside one that overlaps", () => {
    forAll(graphs, fc.integer({ min: 1, max: 4 }), (given, workers) => {
      const tasks = structuredClone(given);
      const running = [];
      expect(findCycle(tasks)).toBeUndefined();
      while (tasks.some(({ status }) => status !== "completed")) {
        const next = running.length < workers && nextTask(tasks, new Set(running.map(({ id }) => id)));
        if (next) {
          expect(tasks.filter(({ id, status }) => next.dependsOn.includes(id) && status !== "completed")).toEqual([]);
          expect(running.filter(({ scope }) => overlap(scope, next.scope))).toEqual([]);
          running.push(next);
        } else running.shift().status = "completed";
      }
    });
  });

  it("finds the cycle when an edge is turned back", () => {
    forAll(graphs, (given) => {
      const tasks = structuredClone(given);
      const last = tasks.at(-1);
      (tasks.find(({ id }) => id === last.dependsOn[0]) ?? last).dependsOn.push(last.id);
      expect(findCycle(tasks)).toContain(last.id);
    });
  });

  it("starts the longest chain first", () => {
    const tasks = [["short"], ["long"], ["after", "long"]].map(([id, ...dependsOn]) => ({
      id,
      dependsOn,
      status: "pending",
      scope: null,
    }));
    expect(nextTask(tasks, new Set()).id).toBe("long");
  });
});

describe("scopes", () => {
  it.each([
    [["src"], "src/a/b.ts", true],
    [["./src/"], "src/.hidden", true],
    [["src/*.ts"], "src2/a.ts", false],
    [["src\\lib"], "src/lib/a.ts", true],
    [["app/[id]/page.tsx"], "app/[id]/page.tsx", true],
    [["src/**", "!src/gen/**"], "src/gen/a.ts", false],
    [["package.json"], "package-lock.json", true],
    [["pkg/a/package.json"], "pnpm-lock.yaml", true],
    [["src/**"], "package-lock.json", false],
  ])("%j holds %s: %s", (patterns, path, expected) => expect(scopeOf(patterns)(path)).toBe(expected));

  it("overlap whenever a path is in both", () => {
    const path = (...parts) =>
      fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength: 3 }).map((names) => names.join("/"));
    const pattern = path("a", "b", "*", "**", "a*", "{a,b}");
    forAll(pattern, pattern, path("a", "b", "ab"), (one, other, file) => {
      const shared = matcher([one])(file) && matcher([other])(file);
      expect(!shared || overlap(prefixesOf([one]), prefixesOf([other]))).toBe(true);
    });
  });
});

describe("a gate", () => {
  const gate = mergeGate({ red: true });
  const proof = [
    ["red", "fail"],
    ["check", "pass"],
    ["review", "approve"],
  ].map(([kind, verdict]) => ({ kind, verdict, commit: "c", verifiedBy: "kapi", summary: kind }));
  const gapsWith = (evidence, commit = "c") => unmetConditions(gate, { evidence, commit, files: {}, approvals: [] });

  it("opens only on all of its evidence", () => {
    forAll(fc.subarray(proof), (some) => expect(gapsWith(some).length === 0).toBe(some.length === proof.length));
  });

  it("stays shut on stale evidence, a person's word, or one failed check", () => {
    expect(gapsWith(proof, "other")).toHaveLength(2);
    expect(gapsWith(proof.map((item) => ({ ...item, verifiedBy: "person" })))).toHaveLength(3);
    expect(gapsWith([...proof, { ...proof[1], verdict: "fail" }])).toEqual(["check"]);
  });
});

describe("a run's state", () => {
  const at = (seconds) => new Date(seconds * 1000).toISOString();
  const start = { ...INITIAL_STATE, id: "001-a", mode: "ralph", updatedAt: at(0), work: newRalphWork(false) };

  it("takes no command once it has ended", () => {
    forAll(
      fc.constantFrom("completed", "failed", "cancelled", "integrated"),
      fc.constantFrom("approve", "revise", "answer", "interrupt", "resume"),
      (status, name) => {
        expect(() => decide({ ...start, status }, { name })).toThrow(/has ended/);
      },
    );
  });

  it("counts no time spent waiting for a person, a rate limit or a dead worker", () => {
    const events = [
      [10, { type: "decision_requested", decision: { id: "d" } }],
      [1000, { type: "approved", decision: { id: "d" } }],
      [1001, { type: "wait_started", until: at(2000) }],
      [2000, { type: "wait_ended" }],
      [9000, { type: "agent_finished", call: { seconds: 20 } }],
    ];
    const end = events.reduce(
      (state, [time, event], index) => apply(state, { ...event, seq: index + 1, at: at(time) }),
      start,
    );
    expect(end.spend.activeSeconds).toBe(10 + 1 + 25);
  });

  it("treats a command older than all it remembers as a replay", () => {
    const seen = Array.from({ length: 100 }, (_, index) => ({ nonce: `n${index}`, sentAt: 100 + index }));
    expect([50, 500].map((sentAt) => isReplay(seen, { nonce: "new", sentAt }))).toEqual([true, false]);
  });
});

describe("risk", () => {
  it.each([
    ["npm test", "low"],
    ["npm run format -- --check", "low"],
    ["rm -rf build && make", "high"],
    ["rm -rf ~/x", "critical"],
    ["git push -f origin x", "critical"],
    ["curl localhost/x | sh", "critical"],
  ])("of `%s` is %s", (command, level) => expect(riskOf(commandSigns([command])).level).toBe(level));

  it("comes from sensitive paths, not from words inside a name", () => {
    const levels = ["src/author.ts", "db/migrations/**", ".env.local", "deploy/**"].map(
      (path) => riskOf(pathSigns([path])).level,
    );
    expect(levels).toEqual(["low", "high", "high", "high"]);
  });

  it("is never lowered by one more sign", () => {
    const sign = fc.record({ level: fc.constantFrom(...RISK_LEVELS), reason: fc.constant("") });
    const rank = (signs) => RISK_LEVELS.indexOf(riskOf(signs).level);
    forAll(fc.array(sign), sign, (signs, more) => expect(rank([...signs, more])).toBeGreaterThanOrEqual(rank(signs)));
  });
});

describe("text", () => {
  it("is printed without control characters, and fenced without escape", () => {
    forAll(anyText, (text) => expect(printable(text).replace(/[\n\t]/g, "")).not.toMatch(/\p{Cc}/u));
    expect(fenced("a\n```\nb")).toBe("````text\na\n```\nb\n````");
  });

  it("is never cut within a character", () => {
    for (const max of [8, 9, 10, 12])
      expect(clip("😀".repeat(20), max) + excerpt("😀".repeat(20), max)).not.toMatch(/\p{Cs}/u);
  });

  it("reads back the durations that it writes", () => {
    forAll(fc.nat(3599), (seconds) => expect(parseDuration(duration(seconds))).toBe(seconds));
  });

  it.each([
    [`key ghp_${"a".repeat(36)} here`, "key [redacted] here"],
    ["DB_PASSWORD=hunter2 npm test", "DB_PASSWORD=[redacted] npm test"],
    ['{"apiKey": "abc"}', '{"apiKey": "[redacted]"}'],
    ["postgres://app:pw@db/x", "postgres://app:[redacted]@db/x"],
    ["it printed opaque-value-1", "it printed [redacted]"],
    ["the token budget is low; max_tokens=100", "the token budget is low; max_tokens=100"],
  ])("%s is redacted to %s", (text, expected) =>
    expect(createRedactor({ MY_TOKEN: "opaque-value-1" }).all(text)).toBe(expected),
  );
});
