import { failedTests } from "../../src/checks/compare.ts";
import { isTestFile } from "../../src/checks/file-kinds.ts";
import { type LostTest, reasonFor, type TestChange } from "../../src/checks/lost-tests.ts";
import { listTests } from "../../src/checks/summary.ts";
import { isTestConfig, isTestData } from "../../src/checks/test-config.ts";
import type { TestResult } from "../../src/checks/test-report.ts";
import { unique } from "../../src/text/text.ts";
import type { Worktree } from "../git/worktree.ts";
import type { ActivityContext } from "../run/context.ts";
import { type CheckRequest, checkIn } from "./check-commit.ts";
import { findLostTests, type Range } from "./lost-tests.ts";
import { failingOldTests } from "./old-tests.ts";
import { overlayTests } from "./overlay.ts";
import type { CheckRun } from "./run-check.ts";
import { loadHistory, storeRetired } from "./stored-results.ts";

/** A change, the checks that passed on it, and the reasons that builders gave for changing tests. */
export interface Audit {
  range: Range;
  checks: readonly CheckRun[];
  reasons: readonly TestChange[];
  run: CheckRequest;
}

export interface ChangedTest {
  test: TestResult;
  what: keyof typeof CHANGES;
}

export const CHANGES = {
  failing: "changed so that the old form fails",
  gone: "removed",
  skipped: "now skipped",
  unreported: "no longer run",
};

/** These skip work that is up to date, and then report none of its tests. Closeout has no cache, so it misses none. */
const CACHES_TESTS = /\b(gradlew?|turbo|nx|bazel)\b/;

/** What a change did to the tests that passed before it. While any is silenced with no reason, nothing else is looked for. */
export interface TestChanges {
  silenced: ChangedTest[];
  changed: ChangedTest[];
  /** The files whose old versions were run. */
  files: string[];
}

/** `standing` are the checks that hold the project's existing tests. */
export async function findTestChanges(
  ctx: ActivityContext,
  tree: Worktree,
  audit: Audit & { standing: readonly string[] },
): Promise<TestChanges> {
  const { range, run } = audit;
  const overlay = await overlayTests(ctx, tree, {
    code: range.to,
    tests: range.from,
    isTest: (path) => isTestFile(path) || isTestData(path) || isTestConfig(path),
    withSettings: true,
    subject: `${run.task ? `Task ${run.task}` : "A change"} with the tests of its base`,
  });
  const watched = overlay.replaced.length > 0 ? await watchedChecks(ctx, tree, audit) : [];
  const lost = (await lostIn(ctx, range, unique([...audit.checks, ...watched]))).filter(
    ({ fate, command }) => fate === "skipped" || !CACHES_TESTS.test(command),
  );
  const silenced = unexplained(lost, audit.reasons);
  if (silenced.length > 0) return { silenced, changed: [], files: [] };
  storeRetired(
    ctx,
    range.to,
    lost.map(({ test }) => test.id),
  );

  const failing: TestResult[] = [];
  for (const [index, current] of watched.entries())
    failing.push(
      ...(await failingOldTests(ctx, tree, { overlay, current }, { ...run, step: `${run.step}-${index + 1}` })),
    );
  const changed = distinct([...changesIn(lost), ...failing.map((test) => ({ test, what: "failing" as const }))]);
  return { silenced, changed, files: overlay.replaced };
}

/** The same for a whole branch. It finds what no task's own checks could see, such as a test that the source skips. */
export async function findBranchTestChanges(ctx: ActivityContext, audit: Audit): Promise<TestChanges> {
  const lost = await lostIn(ctx, audit.range, audit.checks, audit.range.to);
  return { silenced: unexplained(lost, audit.reasons), changed: distinct(changesIn(lost)), files: [] };
}

/** The checks that hold the project's existing tests, on the attempt's commit. They run now if they are not the task's own. */
async function watchedChecks(
  ctx: ActivityContext,
  tree: Worktree,
  { range, checks, run, standing }: Audit & { standing: readonly string[] },
): Promise<CheckRun[]> {
  const runOn = async (commit: string, commands: readonly string[], step: string): Promise<CheckRun[]> =>
    commands.length > 0
      ? (await checkIn(ctx, tree, commands, { ...run, step: `${run.step}-${step}`, commit })).verdicts.map(
          ({ check }) => check,
        )
      : [];
  if (standing.length > 0) {
    const others = standing.filter((command) => !checks.some((check) => check.command === command));
    return [
      ...checks.filter(({ command }) => standing.includes(command)),
      ...(await runOn(range.to, others, "project")),
    ];
  }
  // With no project checks, those of the task stand in, as far as they could run before it.
  const before = await runOn(
    range.from,
    checks.map(({ command }) => command),
    "before",
  );
  return checks.filter(
    (_, index) =>
      before[index]?.exitCode === 0 || before[index]?.report?.tests.some(({ status }) => status === "passed"),
  );
}

async function lostIn(
  ctx: ActivityContext,
  range: Range,
  checks: readonly CheckRun[],
  passedBy = range.from,
): Promise<(LostTest & { command: string })[]> {
  const lost = [];
  const historyOf = await loadHistory(ctx, { runBase: range.runBase, commit: passedBy, except: range.to });
  for (const check of checks.filter(ranToTheEnd)) {
    const { command } = check;
    lost.push(...(await findLostTests(ctx, range, historyOf(command), check)).map((each) => ({ ...each, command })));
  }
  return lost;
}

/** A run that broke off says nothing of the tests that it did not reach. */
function ranToTheEnd(check: CheckRun): boolean {
  return check.exitCode === 0 || (check.report?.errors.length === 0 && failedTests(check).length > 0);
}

function unexplained(lost: readonly (LostTest & { command: string })[], reasons: readonly TestChange[]): ChangedTest[] {
  const silenced = lost.filter(
    ({ test, fate }) => (fate === "skipped" || fate === "unreported") && !reasonFor(test, reasons),
  );
  return distinct(changesIn(silenced));
}

function changesIn(lost: readonly LostTest[]): ChangedTest[] {
  return lost.flatMap(({ test, fate }) => (fate === "renamed" ? [] : { test, what: fate }));
}

/** One entry for each test. It keeps the first's kind of change, and any failure's message. */
function distinct(changes: readonly ChangedTest[]): ChangedTest[] {
  const byId = new Map<string, ChangedTest>();
  for (const { test, what } of changes) byId.set(test.id, { test, what: byId.get(test.id)?.what ?? what });
  return [...byId.values()];
}

export function describeChanges(changes: readonly ChangedTest[], max: number): string {
  const kinds = unique(changes.map(({ what }) => what));
  const ids = (kind: ChangedTest["what"]): string[] =>
    changes.filter(({ what }) => what === kind).map(({ test }) => test.id);
  return kinds.map((kind) => `${CHANGES[kind]}: ${listTests(ids(kind), max)}`).join("; ");
}
