import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Placement } from "../../src/core/calls.ts";
import { type Evidence, type EvidenceKind, failures } from "../../src/core/evidence.ts";
import { digest } from "../../src/core/names.ts";
import { type FrozenContract, otherMetrics } from "../../src/modes/autoresearch/contract.ts";
import { isOwnMetric, MetricReader, type Reading } from "../../src/modes/autoresearch/metric-reader.ts";
import { formatMetric } from "../../src/modes/autoresearch/metrics.ts";
import { scriptOf } from "../../src/modes/autoresearch/screens.ts";
import { RESEARCH_FILES } from "../../src/modes/autoresearch/state.ts";
import { awakeMs } from "../../src/system/awake-clock.ts";
import { makeFolder } from "../../src/system/files.ts";
import { removeFolder } from "../../src/system/remove-folder.ts";
import { type CommandRun, describeExit, execute, roleEnv, storeCommandEvidence } from "../checks/command.ts";
import { makeReady } from "../checks/setup.ts";
import { Worktree } from "../git/worktree.ts";
import type { ActivityContext } from "../run/context.ts";
import { builtWorktree } from "./built-worktrees.ts";
import { metered, readOwnMetrics } from "./own-metrics.ts";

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
  place: Placement;
  kind: EvidenceKind;
  /** The commits whose builds may be wanted again. */
  needed: readonly string[];
}

/** Runs a frozen benchmark, on one commit after another. The output of each commit's last run is kept as evidence. */
export class Bench {
  readonly contract: FrozenContract;
  /** The time spent so far, but for getting each commit ready the first time. */
  seconds = 0;
  /** Where the last run was made. */
  worktree: Worktree | undefined;
  readonly #ctx: ActivityContext;
  readonly #setup: BenchSetup;
  readonly #readings = new Map<string, { all: Reading[]; evidence: Evidence }>();

  constructor(ctx: ActivityContext, setup: BenchSetup) {
    this.contract = setup.contract;
    this.#ctx = ctx;
    this.#setup = setup;
  }

  /** The primary metric of one more run. Each starts from the commit and its build, so no run can leave a result for the next. */
  async measure(commit: string): Promise<number> {
    const { contract, place, kind } = this.#setup;
    const step = `${place.step}-${commit.slice(0, 7)}`;
    const run: CommandRun = { ...place, step, kind, commit, timeoutSeconds: contract.timeoutSeconds };
    let started = awakeMs();
    const tree = await this.#prepare(run);
    this.worktree = tree;
    if (!this.#readings.has(commit)) started = awakeMs();
    // Short, as a socket's path must be.
    const folder = join(this.#ctx.env.TMPDIR || tmpdir(), `kapi-${digest(`${this.#ctx.state.uid} ${commit}`)}`);
    await removeFolder(folder);
    makeFolder(join(folder, "tmp"));
    const reading = await this.#execute(tree, run, folder).finally(() => removeFolder(folder));
    this.seconds += (awakeMs() - started) / 1000;
    return reading.metrics[contract.metric] as number;
  }

  async #prepare(run: CommandRun): Promise<Worktree> {
    const { contract, place, needed } = this.#setup;
    if (contract.build) {
      const timeoutSeconds = Math.max(contract.timeoutSeconds, this.#ctx.settings.checkTimeoutSeconds);
      const build = { ...run, title: "build", timeoutSeconds };
      const { tree, failed } = await builtWorktree(this.#ctx, scriptOf(contract.build), needed, build);
      if (failed) throw new Crash(failed);
      return tree;
    }
    const tree = await Worktree.open(this.#ctx, place.slot);
    const [failed] = failures(await makeReady(this.#ctx, tree, run.commit, place));
    if (failed) throw new Crash(failed);
    return tree;
  }

  async #execute(tree: Worktree, run: CommandRun, folder: string): Promise<Reading> {
    const { contract, script } = this.#setup;
    const { metric, direction } = contract;
    const reader = new MetricReader(metric, direction, otherMetrics(contract));
    const command = metered(script, [metric, ...otherMetrics(contract)].filter(isOwnMetric), folder);
    const temporary = join(folder, "tmp");
    const env = { ...roleEnv(this.#ctx, "check", tree, run), TMPDIR: temporary, TMP: temporary, TEMP: temporary };
    const execution = await execute(
      this.#ctx,
      tree,
      { command, env },
      { ...run, title: RESEARCH_FILES.benchmark, writable: [folder], onLine: (...line) => reader.read(...line) },
    );
    const store = (verdict: "pass" | "fail", outcome: string): Evidence =>
      storeCommandEvidence(this.#ctx, { ...execution, command: script }, run, { verdict, outcome });
    if (execution.exitCode !== 0) throw new Crash(store("fail", describeExit(execution)));
    const reading = reader.result(readOwnMetrics(folder));
    if ("problem" in reading) throw new Crash(store("fail", `gave no metric: ${reading.problem}`));
    const value = `${formatMetric(reading.metrics[metric] ?? 0)}${reading.unit ? ` ${reading.unit}` : ""}`;
    const evidence = store("pass", `gave ${metric}=${value}`);
    this.#readings.set(run.commit, { all: [...this.readings(run.commit), reading], evidence });
    return reading;
  }

  readings(commit: string): Reading[] {
    return this.#readings.get(commit)?.all ?? [];
  }

  samples(commit: string): number[] {
    return this.readings(commit).map(({ metrics }) => metrics[this.contract.metric] as number);
  }

  evidence(commit: string): Evidence[] {
    return [this.#readings.get(commit)?.evidence ?? []].flat();
  }
}
