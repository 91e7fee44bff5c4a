import { failedTests } from "../../src/checks/compare.ts";
import { isTestFile } from "../../src/checks/file-kinds.ts";
import { type LostTest, reasonFor, type TestChange } from "../../src/checks/lost-tests.ts";
import { listTests } from "../../src/checks/summary.ts";
import { isTestConfig, isTestData } from "../../src/checks/test-config.ts";
import type { TestResult } from "../../src/checks/test-report.ts";
import type { Caveat } from "../../src/core/caveats.ts";
import type { Evidence } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { blocks, bullets, code, fenced } from "../../src/text/markdown.ts";
import { clip, count, oneLine, unique } from "../../src/text/text.ts";
import { type CheckRequest, checkIn } from "../checks/check-commit.ts";
import { findLostTests, type Range } from "../checks/lost-tests.ts";
import { failingOldTests } from "../checks/old-tests.ts";
import { overlayTests } from "../checks/overlay.ts";
import type { CheckRun } from "../checks/run-check.ts";
import { loadHistory, storeRetired } from "../checks/stored-results.ts";
import type { Worktree } from "../git/worktree.ts";
import { approvedCommands } from "../run/context.ts";
import { writeEvidence } from "../run/evidence.ts";
import type { RalphContext } from "./plan.ts";

/** A change, the checks that passed on it, and the reasons that builders gave for changing tests. */
export interface Audit {
  range: Range;
  checks: readonly CheckRun[];
  reasons: readonly TestChange[];
  run: CheckRequest;
}

interface ChangedTest {
  test: TestResult;
  what: keyof typeof CHANGES;
}

const CHANGES = {
  failing: "changed so that the old form fails",
  gone: "removed",
  skipped: "now skipped",
  unreported: "no longer run",
};

/** These skip work that is up to date, and then report none of its tests. Closeout has no cache, so it misses none. */
const CACHES_TESTS = /\b(gradlew?|turbo|nx|bazel)\b/;
const DETAILED_TESTS = 20;

/**
 * What an attempt did to the tests that passed before it. The evidence has the verdict `fail` if one was silenced with no
 * reason, and otherwise lists the changed expectations for the reviewer.
 */
export async function auditAttempt(ctx: RalphContext, tree: Worktree, audit: Audit): Promise<Evidence[]> {
  const { range, run } = audit;
  const overlay = await overlayTests(ctx, tree, {
    code: range.to,
    tests: range.from,
    isTest: (path) => isTestFile(path) || isTestData(path) || isTestConfig(path),
    withSettings: true,
    subject: `Task ${run.task} with the tests of its base`,
  });
  const watched = overlay.replaced.length > 0 ? await watchedChecks(ctx, tree, audit) : [];
  const lost = (await lostIn(ctx, range, unique([...audit.checks, ...watched]))).filter(
    ({ fate, command }) => fate === "skipped" || !CACHES_TESTS.test(command),
  );
  const silenced = unexplained(lost, audit.reasons);
  if (silenced.length > 0) return [silencedEvidence(ctx, run, silenced)];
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
  return changed.length > 0 ? [changesEvidence(ctx, audit, changed, overlay.replaced)] : [];
}

/** The same for the whole branch. It finds what no task's own checks could see, such as a test that the source skips. */
export async function auditBranch(ctx: RalphContext, audit: Audit): Promise<Evidence[]> {
  const lost = await lostIn(ctx, audit.range, audit.checks, audit.range.to);
  const silenced = unexplained(lost, audit.reasons);
  if (silenced.length > 0) return [silencedEvidence(ctx, audit.run, silenced)];
  const changed = distinct(changesIn(lost));
  return changed.length > 0 ? [changesEvidence(ctx, audit, changed, [])] : [];
}

/** The checks that hold the project's existing tests, on the attempt's commit. They run now if they are not the task's own. */
async function watchedChecks(ctx: RalphContext, tree: Worktree, { range, checks, run }: Audit): Promise<CheckRun[]> {
  const { verify } = approvedCommands(ctx);
  const runOn = async (commit: string, commands: readonly string[], step: string): Promise<CheckRun[]> =>
    commands.length > 0
      ? (await checkIn(ctx, tree, commands, { ...run, step: `${run.step}-${step}`, commit })).verdicts.map(
          ({ check }) => check,
        )
      : [];
  if (verify.length > 0) {
    const others = verify.filter((command) => !checks.some((check) => check.command === command));
    return [...checks.filter(({ command }) => verify.includes(command)), ...(await runOn(range.to, others, "project"))];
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
  ctx: RalphContext,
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

function describe(changes: readonly ChangedTest[], max: number): string {
  const kinds = unique(changes.map(({ what }) => what));
  const ids = (kind: ChangedTest["what"]): string[] =>
    changes.filter(({ what }) => what === kind).map(({ test }) => test.id);
  return kinds.map((kind) => `${CHANGES[kind]}: ${listTests(ids(kind), max)}`).join("; ");
}

function silencedEvidence(
  ctx: RalphContext,
  { step, kind, task, commit }: CheckRequest,
  silenced: readonly ChangedTest[],
): Evidence {
  const summary = `${count(silenced.length, "test")} that passed before ${silenced.length === 1 ? "is" : "are"} silenced (${describe(silenced, 3)})`;
  const output = blocks(
    "These tests passed before, and no longer run. Make them run and pass. If the task really calls for one to stop, name it in `testChanges` with the reason, and the reviewer will rule on that.",
    bullets(silenced.map(({ test, what }) => `${test.id}: ${CHANGES[what]}`)),
  );
  return writeEvidence(ctx, `${step}-silenced`, { kind, verdict: "fail", summary, task, commit }, output);
}

function changesEvidence(
  ctx: RalphContext,
  { run, reasons }: Audit,
  changed: readonly ChangedTest[],
  files: readonly string[],
): Evidence {
  const { step, task, commit } = run;
  const given = unique(changed.flatMap(({ test }) => reasonFor(test, reasons) ?? []));
  const why = given.length > 0 ? ` The builder's reason: ${oneLine(given.join(" "), 400)}` : "";
  const caveat: Caveat = {
    kind: "test_changed",
    message: ctx.redact.all(`Existing tests were ${describe(changed, LIMITS.namedInCaveat)}.${why}`),
    task,
  };
  const entries = changed.map(({ test, what }, index) =>
    blocks(
      `${code(test.id)}: ${CHANGES[what]}. The builder's reason: ${reasonFor(test, reasons) ?? "none given."}`,
      index < DETAILED_TESTS && test.message && `Its old form, on the new code:\n${fenced(clip(test.message, 1000))}`,
    ),
  );
  const observation = {
    kind: "test_changes",
    summary: `${count(changed.length, "existing test")} changed (${describe(changed, 3)})`,
    task,
    commit,
    files: files.slice(0, LIMITS.listItems),
    [task ? "caveatsIfMerged" : "caveats"]: [caveat],
  } as const;
  return writeEvidence(ctx, `${step}-changes`, observation, blocks(...entries));
}
