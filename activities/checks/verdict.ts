import { failedTests } from "../../src/checks/compare.ts";
import { describeCounts, listTests, summarize } from "../../src/checks/summary.ts";
import type { Caveat } from "../../src/core/caveats.ts";
import type { Evidence } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { code } from "../../src/text/markdown.ts";
import { count, oneLine, someOf } from "../../src/text/text.ts";
import type { ActivityContext } from "../run/context.ts";
import { type CommandRun, describeExit, storeCommandEvidence } from "./command.ts";
import type { CheckRun } from "./run-check.ts";

/** A run of a check, and whether it counts as passed. */
export interface Verdict {
  check: CheckRun;
  passed: boolean;
  /** The failed tests that also failed on the base. */
  oldFailures: string[];
  /** Commands that those failures kept from running. */
  notRun?: string[];
  /** For a red run that failed: why that shows nothing. */
  notRed?: string;
  /** Set when the check failed once before this run, and why that did not count. */
  rerun?: { cause: "flaky" | "overlap"; tests: string[]; first: Evidence };
}

export function storeVerdict(ctx: ActivityContext, verdict: Verdict, run: CommandRun): Evidence {
  const { check, passed, oldFailures, rerun, notRed } = verdict;
  const caveats = caveatsOf(verdict, run);
  return storeCommandEvidence(ctx, check, run, {
    outcome: `${describeOutcome(verdict)}${rerun ? RERUN_NOTES[rerun.cause] : ""}${notRed ? `, which is not red: ${notRed}` : ""}`,
    verdict: notRed ? undefined : passed ? "pass" : "fail",
    tests: check.report ? summarize(check.report, new Set(oldFailures)) : "unknown",
    ...(check.startFailure && { startFailure: check.startFailure }),
    ...(rerun && { firstRun: rerun.first.ref }),
    ...(caveats.length > 0 && { caveats }),
  });
}

const RERUN_NOTES = {
  flaky: ". The first run on this commit went worse",
  overlap: ". The first run failed beside another check, so it now runs alone",
};

function describeOutcome({ check, passed, oldFailures, notRun }: Verdict): string {
  const { report, startFailure } = check;
  if (startFailure) return `cannot start (exit ${check.exitCode}): ${startFailure.line}`;
  const exit = check.exitCode === 0 && !passed ? "exited with 0 although tests failed" : describeExit(check);
  if (!report) return exit;
  const counts = describeCounts(summarize(report, new Set()));
  if (passed && check.exitCode !== 0) return `has no new failure (${counts} as on the base)${describeNotRun(notRun)}`;
  if (passed) return `passed (${counts})`;
  const old = new Set(oldFailures);
  const fresh = failedTests(check).flatMap(({ id }) => (old.has(id) ? [] : id));
  const cause =
    fresh.length > 0 ? `in ${listTests(fresh, 3)}` : report.errors[0] && `with ${code(oneLine(report.errors[0]))}`;
  return [exit, cause, `(${counts})`].filter(Boolean).join(" ");
}

function describeNotRun(notRun: readonly string[] = []): string {
  return notRun.length > 0 ? `; as a result, ${someOf(notRun.map((text) => code(oneLine(text, 80))))} never ran` : "";
}

function caveatsOf({ check, passed, oldFailures, notRun, rerun }: Verdict, { kind, task }: CommandRun): Caveat[] {
  const command = code(oneLine(check.title, 80));
  const caveats: Caveat[] = [];
  if (kind === "closeout" && passed && oldFailures.length > 0) {
    const tests = `${count(oldFailures.length, "test")} of ${command} failed before the run and still ${oldFailures.length === 1 ? "does" : "do"}`;
    caveats.push({
      kind: "failing_on_base",
      message: `${tests}: ${listTests(oldFailures, LIMITS.namedInCaveat)}${describeNotRun(notRun)}.`,
    });
  }
  if (rerun?.cause === "flaky") {
    const subject = rerun.tests.length > 0 ? `${listTests(rerun.tests, LIMITS.namedInCaveat)} in ${command}` : command;
    caveats.push({ kind: "flaky", message: `${subject} failed, and then passed on the same commit.`, task });
  }
  return caveats;
}
