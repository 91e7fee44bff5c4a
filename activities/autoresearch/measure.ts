import type { Placement } from "../../src/core/calls.ts";
import { type Evidence, type EvidenceKind, failures } from "../../src/core/evidence.ts";
import { safeName } from "../../src/core/names.ts";
import { median } from "../../src/core/statistics.ts";
import type { FrozenContract } from "../../src/modes/autoresearch/contract.ts";
import { extraPrinting } from "../../src/modes/autoresearch/gaming.ts";
import { nextMove, type Verdict } from "../../src/modes/autoresearch/keep-rule.ts";
import type { Printed, Reading } from "../../src/modes/autoresearch/metric-reader.ts";
import { formatMetric, type Metrics } from "../../src/modes/autoresearch/metrics.ts";
import {
  afterContest,
  type Contest,
  deviationOf,
  levelOf,
  type Noise,
  needsMoreBaseline,
  noiseOf,
  warm,
} from "../../src/modes/autoresearch/noise.ts";
import { describeSensitivity, minGainAt } from "../../src/modes/autoresearch/sensitivity.ts";
import { costOf, type FinalMeasure, RESEARCH_FILES, TOO_NOISY } from "../../src/modes/autoresearch/state.ts";
import { unique } from "../../src/text/text.ts";
import { rememberLeftovers } from "../git/leftovers.ts";
import { Worktree } from "../git/worktree.ts";
import { approvedText } from "../run/context.ts";
import { Bench, crashOf } from "./bench.ts";
import { runChecksScript } from "./checks.ts";
import { compareCommits } from "./compare.ts";
import { approvedContract, type ResearchContext } from "./contract.ts";
import { appendToLedger, currentLedger } from "./ledger.ts";

/** A candidate's benchmark result. `improved` still has to pass the checks. */
export interface Trial {
  status: "improved" | "discard" | "crash" | "checks_failed";
  reason?: string;
  metrics: Metrics;
  samples: number[];
  incumbentSamples: number[];
  evidence: Evidence[];
  /** The noise as it is known if the candidate is discarded, and if it is kept. */
  noise: { discarded: Noise; kept: Noise };
  runs: number;
}

interface TrialInput extends Placement {
  commit: string;
  incumbent: string;
  /** The round's earlier candidates that may yet be kept. */
  contenders?: string[];
  best: number;
  noise: Noise;
  runs: number;
}

type Outcome = Pick<Trial, "status" | "reason">;

const OUTCOMES: Record<Verdict, Outcome> = {
  keep: { status: "improved" },
  discard: { status: "discard", reason: "not better than the incumbent" },
  unclear: { status: "discard", reason: TOO_NOISY },
};

function openBench(ctx: ResearchContext, place: Placement, kind: EvidenceKind, commits: readonly string[]): Bench {
  const needed = [...commits, ctx.state.work.baseline?.commit ?? []].flat();
  const script = approvedText(ctx, RESEARCH_FILES.benchmark);
  return new Bench(ctx, { contract: approvedContract(ctx), script, place, kind, needed });
}

export async function measureBaseline(
  ctx: ResearchContext,
  input: Placement & { commit: string },
): Promise<{
  evidence: Evidence[];
  problem?: string;
  value: number;
  sensitivity?: string;
  noise: Noise;
  runs: number;
}> {
  const { commit, step } = input;
  const bench = openBench(ctx, input, "baseline", [commit]);
  const { contract } = bench;
  const isShort = (samples: number[]): boolean =>
    contract.repeats === "auto" ? needsMoreBaseline(samples) : samples.length < contract.repeats;
  const evidence = await runChecksScript(ctx, { ...input, kind: "baseline" });
  const tree = await Worktree.open(ctx, input.slot);
  await rememberLeftovers(ctx, tree);
  try {
    while (failures(evidence).length === 0 && isShort(bench.samples(commit))) await bench.measure(commit);
    evidence.push(...bench.evidence(commit));
    await rememberLeftovers(ctx, bench.worktree ?? tree);
  } catch (error) {
    evidence.push(crashOf(error).evidence);
  }
  const [samples, readings, metrics] = [bench.samples(commit), bench.readings(commit), mediansOf(bench, commit)];
  const unseen = Object.keys(contract.guards).find((name) => metrics[name] === undefined);
  const problem =
    failures(evidence)[0]?.summary ?? (unseen && `the benchmark prints no METRIC ${unseen}, which a guard needs`);
  const value = metrics[contract.metric] ?? 0;
  const noise = noiseOf(samples.map((sample, at) => ({ at, cost: costOf(sample, contract.direction) })));
  if (problem) return { evidence, problem, value, noise, runs: 0 };
  const printed = mostPrinted(readings);
  const [line] = appendToLedger(ctx, value, [
    { run: 0, status: "baseline", metric: value, metrics, samples, commit, description: "baseline", printed, step },
  ]);
  const sensitivity = describeSensitivity(contract, noise, bench.seconds / samples.length, readings[0]?.unit);
  return { evidence, value: line?.metric ?? value, sensitivity, noise, runs: samples.length };
}

/** Measures a candidate against the incumbent. The verdict is stored, so a crash of Kapi's gives no candidate a second chance. */
export async function measureCandidate(ctx: ResearchContext, input: TrialInput): Promise<Trial> {
  const { commit, incumbent, contenders = [] } = input;
  const name = `calls/${safeName(input.step)}-${commit.slice(0, 12)}.json`;
  const stored = ctx.folder.readJson<Trial>(name);
  if (stored) return stored;
  const bench = openBench(ctx, input, "benchmark", [commit, incumbent, ...contenders]);
  const contest: Contest = { candidate: [], incumbent: [] };
  const verdict = await judge(bench, input, contest, currentLedger(ctx.folder)[0]?.printed).then(
    (outcome) => ({ ...outcome, metrics: mediansOf(bench, commit), evidence: bench.evidence(commit) }),
    (error: unknown) => {
      const { evidence } = crashOf(error);
      const reason = `${evidence.commit === commit ? "" : "on the incumbent, "}${evidence.summary}`;
      return { status: "crash" as const, reason, metrics: {}, evidence: [evidence] };
    },
  );
  const trial: Trial = {
    ...verdict,
    samples: bench.samples(commit),
    incumbentSamples: bench.samples(incumbent),
    noise: { discarded: afterContest(input.noise, contest, false), kept: afterContest(input.noise, contest, true) },
    runs: input.runs + contest.candidate.length + contest.incumbent.length,
  };
  ctx.folder.writeJson(name, trial);
  return trial;
}

async function judge(bench: Bench, input: TrialInput, contest: Contest, printedOnBase?: Printed): Promise<Outcome> {
  const { contract } = bench;
  for (;;) {
    const move = chooseMove(bench, input, contest);
    if (move !== "candidate" && move !== "incumbent")
      return brokenGuard(contract, mediansOf(bench, input.commit)) ?? OUTCOMES[move];
    const cost = costOf(await bench.measure(move === "candidate" ? input.commit : input.incumbent), contract.direction);
    contest[move].push({ at: input.runs + contest.candidate.length + contest.incumbent.length, cost });
    const reason = extraPrinting(contract.metric, printedOnBase, mostPrinted(bench.readings(input.commit)));
    if (reason) return { status: "checks_failed", reason };
  }
}

function chooseMove(
  { contract, seconds }: Bench,
  { noise, best }: TrialInput,
  contest: Contest,
): Verdict | keyof Contest {
  const { direction, repeats, measureSeconds } = contract;
  const minGain = minGainAt(contract, contest.incumbent.length > 0 ? levelOf(warm(contest.incumbent)) : best);
  if (repeats === "auto")
    return nextMove(noise, contest, { direction, minGain, isOutOfTime: seconds >= measureSeconds });
  if (contest.candidate.length < repeats) return "candidate";
  return costOf(best, direction) - levelOf(contest.candidate) > minGain ? "keep" : "discard";
}

function brokenGuard({ guards }: FrozenContract, metrics: Metrics): Outcome | undefined {
  for (const [name, { min = -Infinity, max = Infinity }] of Object.entries(guards)) {
    const value = metrics[name];
    if (value === undefined)
      return { status: "checks_failed", reason: `the benchmark printed no METRIC ${name}, which a guard needs` };
    if (value < min || value > max)
      return {
        status: "checks_failed",
        reason: `${name}=${formatMetric(value)} is past its guard of ${value < min ? min : max}`,
      };
  }
  return undefined;
}

/** A fixed number of repeats counts every run. */
function mediansOf(bench: Bench, commit: string): Metrics {
  const all = bench.readings(commit).map(({ metrics }) => metrics);
  const runs = bench.contract.repeats === "auto" ? warm(all) : all;
  const names = unique(runs.flatMap(Object.keys));
  return Object.fromEntries(names.map((name) => [name, median(runs.flatMap((metrics) => metrics[name] ?? []))]));
}

function mostPrinted(readings: readonly Reading[]): Printed {
  const most = (key: keyof Printed): number => Math.max(0, ...readings.map(({ printed }) => printed[key]));
  return { lines: most("lines"), results: most("results") };
}

/** Measures the best commit again, because the best of many noisy results overstates its gain. */
export async function measureGain(
  ctx: ResearchContext,
  input: Placement & { commit: string },
): Promise<{ evidence: Evidence[]; final?: FinalMeasure }> {
  const { baseline, noise } = ctx.state.work;
  const bench = openBench(ctx, input, "closeout", [input.commit]);
  const checks = await runChecksScript(ctx, { ...input, kind: "closeout" });
  if (!baseline || failures(checks).length > 0) return { evidence: checks };
  if (baseline.commit === input.commit) {
    return {
      evidence: checks,
      final: { baseline: baseline.value, best: baseline.value, gain: { value: 0, low: 0, high: 0 }, pairs: 0 },
    };
  }
  try {
    const final = await compareCommits(bench, [baseline.commit, input.commit], deviationOf(noise.steps) === 0);
    return { evidence: [...checks, ...bench.evidence(input.commit)], final };
  } catch (error) {
    return { evidence: [...checks, crashOf(error).evidence] };
  }
}
