import type { Placement } from "../../src/core/calls.ts";
import { type Evidence, type EvidenceKind, failures } from "../../src/core/evidence.ts";
import { safeName } from "../../src/core/names.ts";
import { median } from "../../src/core/statistics.ts";
import type { FrozenContract } from "../../src/modes/autoresearch/contract.ts";
import {
  afterContest,
  type Contest,
  deviationOf,
  type Noise,
  needsMoreBaseline,
  nextMove,
  noiseOf,
} from "../../src/modes/autoresearch/keep-rule.ts";
import { formatMetric, type Metrics } from "../../src/modes/autoresearch/metrics.ts";
import { costOf, type FinalMeasure, RESEARCH_FILES } from "../../src/modes/autoresearch/state.ts";
import { unique } from "../../src/text/text.ts";
import { checkCommit } from "../checks/check-commit.ts";
import { rememberLeftovers } from "../git/leftovers.ts";
import { Worktree } from "../git/worktree.ts";
import { approvedText } from "../run/context.ts";
import { Bench, crashOf } from "./bench.ts";
import { approvedContract, type ResearchContext } from "./contract.ts";
import { appendToLedger } from "./ledger.ts";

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

interface SearchProgress {
  incumbent: string;
  best: number;
  noise: Noise;
  runs: number;
}

async function openBench(
  ctx: ResearchContext,
  place: Placement,
  kind: EvidenceKind,
): Promise<{ bench: Bench; contract: FrozenContract }> {
  const contract = approvedContract(ctx);
  const script = approvedText(ctx, RESEARCH_FILES.benchmark);
  return {
    contract,
    bench: new Bench(ctx, { contract, script, place, kind, tree: await Worktree.open(ctx, place.slot) }),
  };
}

export async function runChecks(
  ctx: ResearchContext,
  input: Placement & { commit: string; kind: EvidenceKind },
): Promise<Evidence[]> {
  const { timeoutSeconds } = approvedContract(ctx);
  const script = approvedText(ctx, RESEARCH_FILES.checks);
  return checkCommit(ctx, [script], {
    ...input,
    title: RESEARCH_FILES.checks,
    timeoutSeconds: Math.max(timeoutSeconds, ctx.settings.checkTimeoutSeconds),
  });
}

export async function measureBaseline(
  ctx: ResearchContext,
  input: Placement & { commit: string },
): Promise<{ evidence: Evidence[]; problem?: string; value: number; noise: Noise; runs: number }> {
  const { commit } = input;
  const { bench, contract } = await openBench(ctx, input, "baseline");
  const isShort = (samples: number[]): boolean =>
    contract.repeats === "auto" ? needsMoreBaseline(samples) : samples.length < contract.repeats;
  const evidence = await runChecks(ctx, { ...input, kind: "baseline" });
  const tree = await Worktree.open(ctx, input.slot);
  await rememberLeftovers(ctx, tree);
  try {
    while (failures(evidence).length === 0 && isShort(bench.samples(commit))) await bench.measure(commit);
    evidence.push(...bench.evidence(commit));
    await rememberLeftovers(ctx, tree);
  } catch (error) {
    evidence.push(crashOf(error).evidence);
  }
  const [samples, metrics] = [bench.samples(commit), medians(bench.readings(commit))];
  const unseen = Object.keys(contract.guards).find((name) => metrics[name] === undefined);
  const problem =
    failures(evidence)[0]?.summary ?? (unseen && `the benchmark prints no METRIC ${unseen}, which a guard needs`);
  const value = metrics[contract.metric] ?? 0;
  const noise = noiseOf(samples.map((sample, at) => ({ at, cost: costOf(sample, contract.direction) })));
  if (problem) return { evidence, problem, value, noise, runs: 0 };
  const [line] = appendToLedger(ctx, value, [
    { run: 0, status: "baseline", metric: value, metrics, samples, commit, description: "baseline", step: input.step },
  ]);
  return { evidence, value: line?.metric ?? value, noise, runs: samples.length };
}

/** Measures a candidate against the incumbent. The verdict is stored, so a crash of Kapi's gives no candidate a second chance. */
export async function measureCandidate(
  ctx: ResearchContext,
  input: Placement & SearchProgress & { commit: string },
): Promise<Trial> {
  const name = `calls/${safeName(input.step)}-${input.commit.slice(0, 12)}.json`;
  const stored = ctx.folder.readJson<Trial>(name);
  if (stored) return stored;
  const { bench, contract } = await openBench(ctx, input, "benchmark");
  const contest: Contest = { candidate: [], incumbent: [] };
  const verdict = await judge(bench, contract, input, contest).then(
    (improved) => ({
      ...withinGuards(contract, medians(bench.readings(input.commit)), improved),
      evidence: bench.evidence(input.commit),
    }),
    (error: unknown) => {
      const { evidence } = crashOf(error);
      return {
        status: "crash" as const,
        reason: `${evidence.commit === input.commit ? "" : "on the incumbent, "}${evidence.summary}`,
        evidence: [evidence],
      };
    },
  );
  const crashed = verdict.status === "crash";
  const trial: Trial = {
    ...verdict,
    metrics: crashed ? {} : medians(bench.readings(input.commit)),
    samples: bench.samples(input.commit),
    incumbentSamples: bench.samples(input.incumbent),
    noise: { discarded: afterContest(input.noise, contest, false), kept: afterContest(input.noise, contest, true) },
    runs: input.runs + contest.candidate.length + contest.incumbent.length,
  };
  ctx.folder.writeJson(name, trial);
  return trial;
}

async function judge(
  bench: Bench,
  contract: FrozenContract,
  input: SearchProgress & { commit: string },
  contest: Contest,
): Promise<boolean> {
  const { direction, repeats, minGain = 0 } = contract;
  const least = typeof minGain === "number" ? minGain : (Math.abs(input.best) * Number.parseFloat(minGain)) / 100;
  const run = async (side: keyof Contest): Promise<void> => {
    const cost = costOf(await bench.measure(side === "candidate" ? input.commit : input.incumbent), direction);
    contest[side].push({ at: input.runs + contest.candidate.length + contest.incumbent.length, cost });
  };
  if (repeats !== "auto") {
    while (contest.candidate.length < repeats) await run("candidate");
    return costOf(input.best, direction) - median(contest.candidate.map(({ cost }) => cost)) > least;
  }
  for (;;) {
    const move = nextMove(input.noise, contest, least);
    if (move === "keep" || move === "discard") return move === "keep";
    await run(move);
  }
}

function withinGuards(
  { guards }: FrozenContract,
  metrics: Metrics,
  improved: boolean,
): Pick<Trial, "status" | "reason"> {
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
  return improved ? { status: "improved" } : { status: "discard", reason: "not better than the incumbent" };
}

function medians(readings: readonly Metrics[]): Metrics {
  const names = unique(readings.flatMap(Object.keys));
  return Object.fromEntries(names.map((name) => [name, median(readings.flatMap((metrics) => metrics[name] ?? []))]));
}

/** Measures the best commit again, because the best of many noisy results overstates its gain. */
export async function measureGain(
  ctx: ResearchContext,
  input: Placement & { commit: string },
): Promise<{ evidence: Evidence[]; final?: FinalMeasure }> {
  const { baseline, noise } = ctx.state.work;
  const { bench } = await openBench(ctx, input, "closeout");
  const checks = await runChecks(ctx, { ...input, kind: "closeout" });
  if (!baseline || failures(checks).length > 0) return { evidence: checks };
  if (baseline.commit === input.commit) {
    return {
      evidence: checks,
      final: { baseline: baseline.value, best: baseline.value, gain: { value: 0, low: 0, high: 0 }, pairs: 0 },
    };
  }
  try {
    const final = await bench.compare(baseline.commit, input.commit, deviationOf(noise.steps) === 0);
    return { evidence: [...checks, ...bench.evidence(input.commit)], final };
  } catch (error) {
    return { evidence: [...checks, crashOf(error).evidence] };
  }
}
