import type { Placement } from "../../src/domain/calls.ts";
import { type Evidence, type EvidenceKind, failures } from "../../src/domain/evidence.ts";
import { safeName } from "../../src/domain/names.ts";
import type { FrozenContract } from "../../src/domain/research/contract.ts";
import {
  afterContest,
  type Contest,
  deviationOf,
  type Noise,
  needsMoreBaseline,
  nextMove,
  noiseOf,
} from "../../src/domain/research/keep.ts";
import { formatMetric, type Metrics } from "../../src/domain/research/metrics.ts";
import { costOf, type FinalMeasure, RESEARCH_FILES } from "../../src/domain/research/state.ts";
import { median } from "../../src/domain/statistics.ts";
import { unique } from "../../src/domain/text.ts";
import { checkCommit } from "../checks/check-commit.ts";
import { rememberLeftovers } from "../git/leftovers.ts";
import { approvedText } from "../site.ts";
import { Worktree } from "../worktree.ts";
import { Bench, crashOf } from "./bench.ts";
import { approvedContract, type ResearchSite } from "./contract.ts";
import { appendToLedger } from "./ledger.ts";

/** What the benchmark made of a candidate. `improved` still has to pass the checks. */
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

interface Standing {
  incumbent: string;
  best: number;
  noise: Noise;
  runs: number;
}

async function openBench(
  site: ResearchSite,
  place: Placement,
  kind: EvidenceKind,
): Promise<{ bench: Bench; contract: FrozenContract }> {
  const contract = approvedContract(site);
  const script = approvedText(site, RESEARCH_FILES.benchmark);
  return {
    contract,
    bench: new Bench(site, { contract, script, place, kind, tree: await Worktree.open(site, place.slot) }),
  };
}

export async function runChecks(
  site: ResearchSite,
  input: Placement & { commit: string; kind: EvidenceKind },
): Promise<Evidence[]> {
  const { timeoutSeconds } = approvedContract(site);
  const script = approvedText(site, RESEARCH_FILES.checks);
  return checkCommit(site, [script], {
    ...input,
    title: RESEARCH_FILES.checks,
    timeoutSeconds: Math.max(timeoutSeconds, site.settings.checkTimeoutSeconds),
  });
}

export async function measureBaseline(
  site: ResearchSite,
  input: Placement & { commit: string },
): Promise<{ evidence: Evidence[]; problem?: string; value: number; noise: Noise; runs: number }> {
  const { commit } = input;
  const { bench, contract } = await openBench(site, input, "baseline");
  const isShort = (samples: number[]): boolean =>
    contract.repeats === "auto" ? needsMoreBaseline(samples) : samples.length < contract.repeats;
  const evidence = await runChecks(site, { ...input, kind: "baseline" });
  const tree = await Worktree.open(site, input.slot);
  await rememberLeftovers(site, tree);
  try {
    while (failures(evidence).length === 0 && isShort(bench.samples(commit))) await bench.measure(commit);
    evidence.push(...bench.evidence(commit));
    await rememberLeftovers(site, tree);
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
  const [line] = appendToLedger(site, value, [
    { run: 0, status: "baseline", metric: value, metrics, samples, commit, description: "baseline", step: input.step },
  ]);
  return { evidence, value: line?.metric ?? value, noise, runs: samples.length };
}

/** Measures a candidate against the incumbent. The verdict is stored, so a crash of Kapi's gives no candidate a second chance. */
export async function measureCandidate(
  site: ResearchSite,
  input: Placement & Standing & { commit: string },
): Promise<Trial> {
  const name = `calls/${safeName(input.step)}-${input.commit.slice(0, 12)}.json`;
  const stored = site.folder.readJson<Trial>(name);
  if (stored) return stored;
  const { bench, contract } = await openBench(site, input, "benchmark");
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
  site.folder.writeJson(name, trial);
  return trial;
}

async function judge(
  bench: Bench,
  contract: FrozenContract,
  input: Standing & { commit: string },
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

/** The search picked its best from many noisy tries, which flatters it. These runs had no part in that choice. */
export async function measureGain(
  site: ResearchSite,
  input: Placement & { commit: string },
): Promise<{ evidence: Evidence[]; final?: FinalMeasure }> {
  const { baseline, noise } = site.state.work;
  const { bench } = await openBench(site, input, "closeout");
  const checks = await runChecks(site, { ...input, kind: "closeout" });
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
