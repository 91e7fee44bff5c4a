import { apply } from "../../../src/core/apply.ts";
import { INITIAL_STATE } from "../../../src/core/run.ts";

export const REFERENCE = { ref: "draft://1", sha256: "aa" };
export const BUDGET = {
  maxAttempts: 3,
  maxIterations: 30,
  maxSeconds: 14_400,
  maxCostUsd: null,
  maxTokens: null,
  maxWorkers: 3,
};
export const BLOCKED = { type: "blocked", blocker: { reason: "budget", message: "No money.", next: "kapi resume 7" } };

/** The ISO time of this many seconds into the run. */
export const at = (seconds: number): string => new Date(Date.UTC(2025, 0, 1) + seconds * 1000).toISOString();

export function newRun(mode: string, phase: string, work: object, overrides = {}) {
  return {
    ...INITIAL_STATE,
    ...{ schemaVersion: 1, id: "007-parse-dates", uid: "uid-7", goal: "Parse dates", mode, phase, work },
    ...{ base: { name: "main", commit: "base", dirty: false }, head: "base", branch: "feat/parse-dates" },
    ...{ createdAt: at(0), updatedAt: at(0), budget: BUDGET, hints: [], autoApprove: false },
    ...overrides,
  };
}

/** The state after these events. No time passes unless an event has its own `at`. */
export function after(state, ...events) {
  return events.reduce((now, event) => apply(now, { seq: now.seq + 1, at: now.updatedAt, ...event }), state);
}

export function evidence(kind: string, verdict: string, overrides = {}) {
  return {
    ...REFERENCE,
    kind,
    verdict,
    summary: `${kind} ${verdict}`,
    commit: "base",
    verifiedBy: "kapi",
    ...overrides,
  };
}

/** What an approval screen needs, with Pi in every role. */
export function terms({ run = {}, settings = {}, commands = {} } = {}) {
  return {
    run: newRun("ralph", "plan", {}, run),
    settings: {
      roles: new Proxy({}, { get: () => [{ adapter: "pi" }] }),
      repository: { hooks: false, sign: false },
      ...settings,
    },
    commands: { setup: null, baseSetup: [], copy: [], verify: [], hooks: false, sign: false, ...commands },
  };
}
