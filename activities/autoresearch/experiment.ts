import { readFileSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { CallOutcome, Placement, RoleCall } from "../../src/core/calls.ts";
import { KapiError } from "../../src/core/errors.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { median } from "../../src/core/statistics.ts";
import { pointAt, withPoint } from "../../src/modes/autoresearch/io/contracts.ts";
import { formatMetric } from "../../src/modes/autoresearch/metrics.ts";
import { warm } from "../../src/modes/autoresearch/noise.ts";
import { changeablePaths, forbidden } from "../../src/modes/autoresearch/protect.ts";
import { describeRules } from "../../src/modes/autoresearch/screens.ts";
import { describePoint, nextPoints, type Point } from "../../src/modes/autoresearch/space.ts";
import { type Experiment, type LedgerLine, RESEARCH_FILES, TOO_NOISY } from "../../src/modes/autoresearch/state.ts";
import { blocks, bullets, demoted, fenced, page, section, table } from "../../src/text/markdown.ts";
import { excerpt, oneLine, someOf } from "../../src/text/text.ts";
import { callRole } from "../agent/call-role.ts";
import { makeReady } from "../checks/setup.ts";
import { land } from "../git/branch.ts";
import { commitStaged } from "../git/commits.ts";
import { keepPatch } from "../git/patches.ts";
import { stageWork } from "../git/stage.ts";
import { describeFaults } from "../git/submodule-edits.ts";
import { Worktree } from "../git/worktree.ts";
import { approvedText } from "../run/context.ts";
import { approvedContract, type ResearchContext } from "./contract.ts";
import { appendToLedger, currentLedger, type Entry } from "./ledger.ts";

/** One change, committed on top of the incumbent and not yet measured. */
export interface Candidate extends Pick<LedgerLine, "run" | "commit" | "description" | "parameters" | "notes"> {
  /** Set when there is no need to measure. */
  verdict?: Pick<LedgerLine, "status" | "reason">;
}

const MOST_NOTES = 3;
const LEDGER_ROWS = 60;

export function proposeChange(
  ctx: ResearchContext,
  call: RoleCall & { incumbent: string; peers: number[] },
): Promise<CallOutcome<Candidate>> {
  return callRole(ctx, call, {
    role: "experimenter",
    commit: call.incumbent,
    prepare: (tree) => makeReady(ctx, tree, call.incumbent, call),
    inputs: () => briefing(ctx, call.attempt, call.peers),
    conclude: ({ summary, notes }, _, tree) =>
      commitCandidate(ctx, tree, call.incumbent, {
        run: call.attempt,
        description: oneLine(summary, 300) || `experiment ${call.attempt}`,
        notes: notes.slice(0, MOST_NOTES).map((note) => oneLine(note, 300)),
      }),
  });
}

function briefing(ctx: ResearchContext, run: number, peers: readonly number[]): string {
  const contract = approvedContract(ctx);
  const lines = currentLedger(ctx.folder);
  const shown = lines.filter(
    ({ status }, index) => index >= lines.length - LEDGER_ROWS || status === "keep" || status === "baseline",
  );
  const rows = shown.map((line) => [
    String(line.run),
    line.status,
    line.metric === null ? "" : formatMetric(line.metric),
    line.incumbentSamples?.length ? formatMetric(median(warm(line.incumbentSamples))) : "",
    line.description,
    line.reason ?? "",
  ]);
  const sensitivity = ctx.state.work.baseline?.sensitivity;
  const file = (name: string): string => demoted(excerpt(ctx.folder.read(name) ?? "", LIMITS.promptOutputChars));
  return blocks(
    section(
      "The contract",
      contract.description,
      describeRules(contract),
      contract.build && `The build:\n\n${fenced(contract.build, "sh")}`,
      "The benchmark:",
      fenced(approvedText(ctx, RESEARCH_FILES.benchmark), "sh"),
      "The checks:",
      fenced(approvedText(ctx, RESEARCH_FILES.checks), "sh"),
    ),
    section("What an earlier search tried, by its own account", file(RESEARCH_FILES.history)),
    section(
      "The ledger. This folder holds the last keep",
      table(["Run", "Status", contract.metric, "Incumbent beside it", "Change", "Why not kept"], rows),
      sensitivity && `At the baseline, ${sensitivity}`,
      lines.some(({ reason }) => reason === TOO_NOISY) &&
        `An idea that was ${TOO_NOISY} may be a small gain. It is worth repeating only as part of a larger change.`,
    ),
    section("Ideas, and notes from earlier experiments", file(RESEARCH_FILES.ideas)),
    section(
      `Yours is experiment ${run}`,
      peers.length > 1 &&
        `${peers.length} experimenters work on this round at once. List the most promising distinct ideas, and take number ${peers.indexOf(run) + 1}.`,
    ),
  );
}

/** The next settings of a strategy that needs no model. None means that the space is used up. */
export async function proposeSettings(
  ctx: ResearchContext,
  input: Placement & { incumbent: string; numbers: number[] },
): Promise<Candidate[]> {
  const contract = approvedContract(ctx);
  const { incumbent, numbers } = input;
  const [base, current] = await Promise.all([
    pointAt(contract, ctx.git, ctx.state.work.baseline?.commit ?? incumbent),
    pointAt(contract, ctx.git, incumbent),
  ]);
  const tried = currentLedger(ctx.folder).flatMap(({ run, parameters }) =>
    parameters && !numbers.includes(run) ? [parameters] : [],
  );
  const tree = await Worktree.open(ctx, input.slot);
  const candidates: Candidate[] = [];
  for (const [index, parameters] of nextPoints(
    contract,
    { base, incumbent: current, tried },
    numbers.length,
  ).entries()) {
    await tree.checkout(incumbent);
    const path = join(realpathSync(tree.path), contract.parametersFile ?? "");
    if (realpathSync(path) !== path)
      throw new KapiError(
        "bad_contract",
        `${contract.parametersFile} is a link.`,
        "Name the file itself in the contract.",
      );
    const changed: Point = Object.fromEntries(
      Object.entries(parameters).filter(([name, value]) => current[name] !== value),
    );
    writeFileSync(path, withPoint(contract, readFileSync(path, "utf8"), changed));
    candidates.push(
      await commitCandidate(ctx, tree, incumbent, {
        run: numbers[index] as number,
        description: oneLine(describePoint(parameters), 300),
        parameters,
      }),
    );
  }
  return candidates;
}

async function commitCandidate(
  ctx: ResearchContext,
  tree: Worktree,
  incumbent: string,
  about: Omit<Candidate, "commit">,
): Promise<Candidate> {
  const scope = changeablePaths(approvedContract(ctx));
  const { changes, submoduleFaults } = await stageWork(ctx, tree, incumbent, scope);
  if (submoduleFaults.length > 0) {
    const reason = `it ${describeFaults(submoduleFaults)}, which no commit here can hold`;
    return { ...about, commit: incumbent, verdict: { status: "checks_failed", reason } };
  }
  if (changes.length === 0)
    return { ...about, commit: incumbent, verdict: { status: "discard", reason: "nothing was changed" } };
  const { commit, hookOutput } = await commitStaged(ctx, tree, [incumbent], {
    subject: about.description,
    trailers: { Experiment: about.run },
  });
  const outside = forbidden(
    approvedContract(ctx),
    changes.map(({ path }) => path),
  );
  const reason =
    outside.length > 0
      ? `it changed ${someOf(outside)}, which the contract does not allow`
      : hookOutput !== undefined && "a git hook rejected the commit";
  return { ...about, commit, ...(reason && { verdict: { status: "checks_failed", reason } }) };
}

/** Writes a round to the ledger, and moves the branch to its keep. Safe to repeat: a retry uses the stored lines. */
export async function recordRound(
  ctx: ResearchContext,
  input: Placement & { incumbent: string; entries: Entry[] },
): Promise<{ experiments: Experiment[]; head: string }> {
  const { incumbent } = input;
  const lines = appendToLedger(ctx, ctx.state.work.baseline?.value ?? 0, input.entries);
  for (const { run, status, commit } of lines) {
    if (status !== "keep" && commit !== incumbent) await keepPatch(ctx, `experiment-${run}`, incumbent, commit);
  }
  noteIdeas(ctx, lines);
  const experiments = lines.map(({ run, status, metric, description, reason }) => ({
    run,
    status,
    metric,
    description: oneLine(description, 120),
    reason: reason && oneLine(reason),
  }));
  const keep = lines.find(({ status }) => status === "keep");
  if (!keep) return { experiments, head: incumbent };
  const landing = await land(
    ctx,
    { slot: input.slot, base: incumbent, commit: keep.commit },
    { subject: `Merge experiment ${keep.run}`, trailers: {} },
  );
  if (landing.conflict)
    throw new KapiError(
      "branch_moved",
      `${ctx.state.branch} has a commit that conflicts with experiment ${keep.run}.`,
      "Take that commit off the branch.",
    );
  return { experiments, head: landing.head };
}

function noteIdeas({ folder }: ResearchContext, lines: readonly LedgerLine[]): void {
  const ideas = folder.read(RESEARCH_FILES.ideas);
  const notes = lines
    .flatMap(({ run, status, notes = [] }) => notes.map((note) => `Experiment ${run} (${status}): ${note}`))
    .filter((note) => !ideas?.includes(note));
  if (ideas === undefined || notes.length > 0)
    folder.write(RESEARCH_FILES.ideas, `${`${(ideas ?? page("Ideas")).trimEnd()}\n${bullets(notes)}`.trimEnd()}\n`);
}
