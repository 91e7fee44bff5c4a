import { readFileSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { CallOutcome, Placement, RoleCall } from "../../src/domain/calls.ts";
import { KapiError } from "../../src/domain/errors.ts";
import { LIMITS } from "../../src/domain/limits.ts";
import { blocks, bullets, demoted, fenced, page, section, table } from "../../src/domain/markdown.ts";
import { formatMetric } from "../../src/domain/research/metrics.ts";
import { describeRules } from "../../src/domain/research/pages.ts";
import { changeablePaths, forbidden } from "../../src/domain/research/protect.ts";
import { describePoint, nextPoints, type Point } from "../../src/domain/research/space.ts";
import { type Experiment, type LedgerLine, RESEARCH_FILES } from "../../src/domain/research/state.ts";
import { excerpt, oneLine, someOf } from "../../src/domain/text.ts";
import { pointAt, withPoint } from "../../src/store/contracts.ts";
import { callRole } from "../agent.ts";
import { land } from "../branch.ts";
import { commitStaged } from "../commits.ts";
import { stageWork } from "../git/stage.ts";
import { describeFaults } from "../git/submodule-edits.ts";
import { keepPatch } from "../patches.ts";
import { makeReady } from "../setup.ts";
import { approvedText } from "../site.ts";
import { Worktree } from "../worktree.ts";
import { approvedContract, type ResearchSite } from "./contract.ts";
import { appendToLedger, currentLedger, type Entry } from "./ledger.ts";

/** One change, committed on top of the incumbent and not yet measured. */
export interface Candidate extends Pick<LedgerLine, "run" | "commit" | "description" | "parameters" | "notes"> {
  /** Set when there is no need to measure. */
  verdict?: Pick<LedgerLine, "status" | "reason">;
}

const MOST_NOTES = 3;
const LEDGER_ROWS = 60;

export function proposeChange(
  site: ResearchSite,
  call: RoleCall & { incumbent: string; peers: number[] },
): Promise<CallOutcome<Candidate>> {
  return callRole(site, call, {
    role: "experimenter",
    commit: call.incumbent,
    prepare: (tree) => makeReady(site, tree, call.incumbent, call),
    inputs: () => briefing(site, call.attempt, call.peers),
    conclude: ({ summary, notes }, _, tree) =>
      commitCandidate(site, tree, call.incumbent, {
        run: call.attempt,
        description: oneLine(summary, 300) || `experiment ${call.attempt}`,
        notes: notes.slice(0, MOST_NOTES).map((note) => oneLine(note, 300)),
      }),
  });
}

function briefing(site: ResearchSite, run: number, peers: readonly number[]): string {
  const contract = approvedContract(site);
  const lines = currentLedger(site.folder);
  const shown = lines.filter(
    ({ status }, index) => index >= lines.length - LEDGER_ROWS || status === "keep" || status === "baseline",
  );
  const rows = shown.map((line) => [
    String(line.run),
    line.status,
    line.metric === null ? "" : formatMetric(line.metric),
    line.description,
    line.reason ?? "",
  ]);
  const file = (name: string): string => demoted(excerpt(site.folder.read(name) ?? "", LIMITS.promptOutputChars));
  return blocks(
    section(
      "The contract",
      contract.description,
      describeRules(contract),
      "The benchmark:",
      fenced(approvedText(site, RESEARCH_FILES.benchmark), "sh"),
      "The checks:",
      fenced(approvedText(site, RESEARCH_FILES.checks), "sh"),
    ),
    section("What an earlier search tried, by its own account", file(RESEARCH_FILES.history)),
    section(
      "The ledger. This folder holds the last keep",
      table(["Run", "Status", contract.metric, "Change", "Why not kept"], rows),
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
  site: ResearchSite,
  input: Placement & { incumbent: string; numbers: number[] },
): Promise<Candidate[]> {
  const contract = approvedContract(site);
  const { incumbent, numbers } = input;
  const [base, current] = await Promise.all([
    pointAt(contract, site.git, site.state.work.baseline?.commit ?? incumbent),
    pointAt(contract, site.git, incumbent),
  ]);
  const tried = currentLedger(site.folder).flatMap(({ run, parameters }) =>
    parameters && !numbers.includes(run) ? [parameters] : [],
  );
  const tree = await Worktree.open(site, input.slot);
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
      await commitCandidate(site, tree, incumbent, {
        run: numbers[index] as number,
        description: oneLine(describePoint(parameters), 300),
        parameters,
      }),
    );
  }
  return candidates;
}

async function commitCandidate(
  site: ResearchSite,
  tree: Worktree,
  incumbent: string,
  about: Omit<Candidate, "commit">,
): Promise<Candidate> {
  const scope = changeablePaths(approvedContract(site));
  const { changes, submoduleFaults } = await stageWork(site, tree, incumbent, scope);
  if (submoduleFaults.length > 0) {
    const reason = `it ${describeFaults(submoduleFaults)}, which no commit here can hold`;
    return { ...about, commit: incumbent, verdict: { status: "checks_failed", reason } };
  }
  if (changes.length === 0)
    return { ...about, commit: incumbent, verdict: { status: "discard", reason: "nothing was changed" } };
  const { commit, hookOutput } = await commitStaged(site, tree, [incumbent], {
    subject: about.description,
    trailers: { Experiment: about.run },
  });
  const outside = forbidden(
    approvedContract(site),
    changes.map(({ path }) => path),
  );
  const reason =
    outside.length > 0
      ? `it changed ${someOf(outside)}, which the contract does not allow`
      : hookOutput !== undefined && "a git hook rejected the commit";
  return { ...about, commit, ...(reason && { verdict: { status: "checks_failed", reason } }) };
}

/** Writes a round down, and moves the branch to its keep. Safe to repeat, and a repeat goes by what was written. */
export async function recordRound(
  site: ResearchSite,
  input: Placement & { incumbent: string; entries: Entry[] },
): Promise<{ experiments: Experiment[]; head: string }> {
  const { incumbent } = input;
  const lines = appendToLedger(site, site.state.work.baseline?.value ?? 0, input.entries);
  for (const { run, status, commit } of lines) {
    if (status !== "keep" && commit !== incumbent) await keepPatch(site, `experiment-${run}`, incumbent, commit);
  }
  noteIdeas(site, lines);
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
    site,
    { slot: input.slot, base: incumbent, commit: keep.commit },
    { subject: `Merge experiment ${keep.run}`, trailers: {} },
  );
  if (landing.conflict)
    throw new KapiError(
      "branch_moved",
      `${site.state.branch} has a commit that conflicts with experiment ${keep.run}.`,
      "Take that commit off the branch.",
    );
  return { experiments, head: landing.head };
}

function noteIdeas({ folder }: ResearchSite, lines: readonly LedgerLine[]): void {
  const ideas = folder.read(RESEARCH_FILES.ideas);
  const notes = lines
    .flatMap(({ run, status, notes = [] }) => notes.map((note) => `Experiment ${run} (${status}): ${note}`))
    .filter((note) => !ideas?.includes(note));
  if (ideas === undefined || notes.length > 0)
    folder.write(RESEARCH_FILES.ideas, `${`${(ideas ?? page("Ideas")).trimEnd()}\n${bullets(notes)}`.trimEnd()}\n`);
}
