import { reasonFor } from "../../src/checks/lost-tests.ts";
import type { Caveat } from "../../src/core/caveats.ts";
import type { Evidence } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { blocks, bullets, code, fenced } from "../../src/text/markdown.ts";
import { clip, count, oneLine, unique } from "../../src/text/text.ts";
import type { CheckRequest } from "../checks/check-commit.ts";
import {
  type Audit,
  CHANGES,
  type ChangedTest,
  describeChanges,
  findBranchTestChanges,
  findTestChanges,
  type TestChanges,
} from "../checks/test-changes.ts";
import type { Worktree } from "../git/worktree.ts";
import { approvedCommands } from "../run/context.ts";
import { writeEvidence } from "../run/evidence.ts";
import type { RalphContext } from "./plan.ts";

const DETAILED_TESTS = 20;

export async function auditAttempt(ctx: RalphContext, tree: Worktree, audit: Audit): Promise<Evidence[]> {
  return evidenceOf(ctx, audit, await findTestChanges(ctx, tree, { ...audit, standing: approvedCommands(ctx).verify }));
}

export async function auditBranch(ctx: RalphContext, audit: Audit): Promise<Evidence[]> {
  return evidenceOf(ctx, audit, await findBranchTestChanges(ctx, audit));
}

/** The verdict is `fail` if a test was silenced with no reason. Otherwise it lists the changed expectations for the reviewer. */
function evidenceOf(ctx: RalphContext, audit: Audit, { silenced, changed, files }: TestChanges): Evidence[] {
  if (silenced.length > 0) return [silencedEvidence(ctx, audit.run, silenced)];
  return changed.length > 0 ? [changesEvidence(ctx, audit, changed, files)] : [];
}

function silencedEvidence(
  ctx: RalphContext,
  { step, kind, task, commit }: CheckRequest,
  silenced: readonly ChangedTest[],
): Evidence {
  const summary = `${count(silenced.length, "test")} that passed before ${silenced.length === 1 ? "is" : "are"} silenced (${describeChanges(silenced, 3)})`;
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
    message: ctx.redact.all(`Existing tests were ${describeChanges(changed, LIMITS.namedInCaveat)}.${why}`),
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
    summary: `${count(changed.length, "existing test")} changed (${describeChanges(changed, 3)})`,
    task,
    commit,
    files: files.slice(0, LIMITS.listItems),
    [task ? "caveatsIfMerged" : "caveats"]: [caveat],
  } as const;
  return writeEvidence(ctx, `${step}-changes`, observation, blocks(...entries));
}
