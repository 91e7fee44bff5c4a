import type { Placement } from "../../src/core/calls.ts";
import { describeCaveat } from "../../src/core/caveats.ts";
import { type Evidence, type EvidenceKind, failures } from "../../src/core/evidence.ts";
import { suspiciousGain } from "../../src/modes/autoresearch/gaming.ts";
import { RESEARCH_FILES } from "../../src/modes/autoresearch/state.ts";
import { bullets } from "../../src/text/markdown.ts";
import { count } from "../../src/text/text.ts";
import { type CheckRequest, checkCommit, checkIn } from "../checks/check-commit.ts";
import { CHANGES, describeChanges, findTestChanges } from "../checks/test-changes.ts";
import { Worktree } from "../git/worktree.ts";
import { approvedText } from "../run/context.ts";
import { writeEvidence } from "../run/evidence.ts";
import { approvedContract, type ResearchContext } from "./contract.ts";

type CheckInput = Placement & { commit: string; kind: EvidenceKind };

/** An experiment that measured better: its number, the incumbent's metric beside it, and its own. */
interface Gain {
  run: number;
  before: number;
  after: number;
}

function requestOf(ctx: ResearchContext, input: CheckInput): CheckRequest {
  const timeoutSeconds = Math.max(approvedContract(ctx).timeoutSeconds, ctx.settings.checkTimeoutSeconds);
  return { ...input, title: RESEARCH_FILES.checks, timeoutSeconds };
}

export function runChecksScript(ctx: ResearchContext, input: CheckInput): Promise<Evidence[]> {
  return checkCommit(ctx, [approvedText(ctx, RESEARCH_FILES.checks)], requestOf(ctx, input));
}

/** All that a candidate must pass to be kept. There is no reviewer, so a silenced or changed test fails it. */
export async function runChecks(ctx: ResearchContext, input: CheckInput & { gain?: Gain }): Promise<Evidence[]> {
  const { step, kind, commit, gain } = input;
  const { head, work } = ctx.state;
  const [run, standing] = [requestOf(ctx, input), [approvedText(ctx, RESEARCH_FILES.checks)]];
  const tree = await Worktree.open(ctx, input.slot);
  const { evidence, verdicts } = await checkIn(ctx, tree, standing, run);
  if (failures(evidence).length > 0) return evidence;

  const range = { runBase: work.baseline?.commit ?? head, from: head, to: commit };
  const checks = verdicts.map(({ check }) => check);
  const { silenced, changed } = await findTestChanges(ctx, tree, { range, checks, standing, reasons: [], run });
  const tests = [...silenced, ...changed];
  if (tests.length > 0) {
    const summary = `it silenced or changed ${count(tests.length, "test")} that passed before (${describeChanges(tests, 3)})`;
    const output = bullets(tests.map(({ test, what }) => `${test.id}: ${CHANGES[what]}`));
    return [...evidence, writeEvidence(ctx, `${step}-tests`, { kind, verdict: "fail", summary, commit }, output)];
  }

  const caveat = gain && suspiciousGain(approvedContract(ctx), gain);
  if (!caveat) return evidence;
  const observation = { kind: "caveats" as const, summary: "the gain is more than tenfold", commit, caveats: [caveat] };
  return [...evidence, writeEvidence(ctx, `${step}-gain`, observation, describeCaveat(caveat))];
}
