import type { Placement } from "../../src/core/calls.ts";
import { type Evidence, type EvidenceKind, failures } from "../../src/core/evidence.ts";
import { mean, pairedInterval } from "../../src/core/statistics.ts";
import type { FrozenContract } from "../../src/modes/autoresearch/contract.ts";
import { deviationOf, withoutSpikes } from "../../src/modes/autoresearch/keep-rule.ts";
import { formatMetric, MetricReader, type Metrics } from "../../src/modes/autoresearch/metrics.ts";
import { CLOSING_PAIRS } from "../../src/modes/autoresearch/screens.ts";
import { costOf, type FinalMeasure, RESEARCH_FILES } from "../../src/modes/autoresearch/state.ts";
import { runCommand } from "../checks/command.ts";
import { makeReady } from "../checks/setup.ts";
import type { Worktree } from "../git/worktree.ts";
import type { ActivityContext } from "../run/context.ts";

/** A run of the benchmark that gave no metric. */
class Crash extends Error {
  readonly evidence: Evidence;

  constructor(evidence: Evidence) {
    super(evidence.summary);
    this.evidence = evidence;
  }
}

/** Rethrows any other error. */
export function crashOf(error: unknown): Crash {
  if (error instanceof Crash) return error;
  throw error;
}

export interface BenchSetup {
  contract: FrozenContract;
  /** The approved text of `benchmark.sh`. */
  script: string;
  tree: Worktree;
  place: Placement;
  kind: EvidenceKind;
}

/** Runs a frozen benchmark, on one commit after another. The output of each commit's last run is kept as evidence. */
export class Bench {
  readonly #ctx: ActivityContext;
  readonly #setup: BenchSetup;
  readonly #readings = new Map<string, { all: Metrics[]; evidence: Evidence }>();

  constructor(ctx: ActivityContext, setup: BenchSetup) {
    this.#ctx = ctx;
    this.#setup = setup;
  }

  /** The primary metric of one more run. Each starts from the commit alone, so no run can leave a result for the next. */
  async measure(commit: string): Promise<number> {
    const { contract, script, tree, place, kind } = this.#setup;
    const [failedSetup] = failures(await makeReady(this.#ctx, tree, commit, place));
    if (failedSetup) throw new Crash(failedSetup);
    const reader = new MetricReader(contract.metric);
    const evidence = await runCommand(this.#ctx, tree, script, {
      ...place,
      step: `${place.step}-${commit.slice(0, 7)}`,
      title: RESEARCH_FILES.benchmark,
      kind,
      commit,
      timeoutSeconds: contract.timeoutSeconds,
      onLine: (line, stream) => reader.read(line, stream),
      judge() {
        const read = reader.result();
        if ("problem" in read) return { passed: false, outcome: `gave no metric: ${read.problem}` };
        return { passed: true, outcome: `gave ${contract.metric}=${formatMetric(read.metrics[contract.metric] ?? 0)}` };
      },
    });
    const read = reader.result();
    if (evidence.verdict !== "pass" || "problem" in read) throw new Crash(evidence);
    this.#readings.set(commit, { all: [...this.readings(commit), read.metrics], evidence });
    return read.metrics[contract.metric] as number;
  }

  readings(commit: string): Metrics[] {
    return this.#readings.get(commit)?.all ?? [];
  }

  samples(commit: string): number[] {
    return this.readings(commit).map((metrics) => metrics[this.#setup.contract.metric] as number);
  }

  evidence(commit: string): Evidence[] {
    return [this.#readings.get(commit)?.evidence ?? []].flat();
  }

  /** Two commits in the order AB BA AB…, which cancels a steady drift. A metric that shows no noise needs only two pairs. */
  async compare(baseline: string, best: string, knownSteady: boolean): Promise<FinalMeasure> {
    const isSteady = (): boolean =>
      knownSteady && [baseline, best].every((commit) => new Set(this.samples(commit)).size === 1);
    for (let pair = 0; pair < CLOSING_PAIRS && !(pair === 2 && isSteady()); pair++) {
      for (const commit of pair % 2 === 0 ? [baseline, best] : [best, baseline]) await this.measure(commit);
    }
    const [before, after] = [this.#usual(baseline), this.#usual(best)];
    const pairs = before.flatMap(({ index, value, cost }) => {
      const partner = after.find((run) => run.index === index);
      return partner ? [{ before: value, after: partner.value, gain: cost - partner.cost }] : [];
    });
    return {
      baseline: mean(pairs.map((pair) => pair.before)),
      best: mean(pairs.map((pair) => pair.after)),
      gain: pairedInterval(pairs.map(({ gain }) => gain)),
      pairs: pairs.length,
    };
  }

  /** A commit's runs without its spikes, of which at most two are left out. */
  #usual(commit: string): { index: number; value: number; cost: number }[] {
    const runs = this.samples(commit).map((value, index) => ({
      index,
      value,
      cost: costOf(value, this.#setup.contract.direction),
    }));
    const usual = withoutSpikes(
      runs,
      deviationOf(runs.slice(1).map(({ cost }, index) => cost - (runs[index]?.cost ?? 0))),
    );
    return usual.length >= runs.length - 2 ? usual : runs;
  }
}
