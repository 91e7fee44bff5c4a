import type { RecordedEvent } from "../../core/events.ts";
import type { ModeRules } from "../../core/modes.ts";
import { type Checkpoint, FILES } from "../../core/run.ts";
import type { Metrics } from "./metrics.ts";
import type { ResearchEvent, ResearchView } from "./state.ts";
import {
  costOf,
  type Experiment,
  RESEARCH_FILES,
  type ResearchWork,
  type SearchConfig,
  type StopReason,
} from "./state.ts";

export interface ResearchTypes {
  work: ResearchWork;
  event: ResearchEvent;
  phase: "contract" | "baseline" | "run" | "closeout";
  blockerReason: "baseline_failed" | "crashes" | "closeout_failed";
  decision: "approve_experiment_contract";
  view: ResearchView;
}

type State = Checkpoint<"autoresearch">;

const RECENT_EXPERIMENTS = 40;

const FROZEN = {
  artifacts: [RESEARCH_FILES.page, RESEARCH_FILES.frozen, RESEARCH_FILES.benchmark, RESEARCH_FILES.checks],
  approval: "approve_experiment_contract",
  fallbackPhase: "contract",
} as const;

export const researchRules: ModeRules<"autoresearch"> = {
  workflow: "autoresearch",
  firstPhase: "contract",
  gates: {
    contract: { stage: "objective", inputs: [FILES.goal, FILES.commands] },
    baseline: { stage: "policy", ...FROZEN },
    run: { stage: "execute", ...FROZEN },
    closeout: { stage: "evaluate", ...FROZEN },
    completed: {
      stage: "close",
      artifacts: [RESEARCH_FILES.ledger],
      approval: FROZEN.approval,
      evidence: [{ kind: "closeout", of: "all", verdict: "pass", fresh: "commit" }],
    },
  },
  skills: [{ phase: "contract", skills: ["autoresearch-contract"] }, { skills: ["autoresearch-run"] }],
  contractFile: RESEARCH_FILES.page,
  guidance: {
    contract:
      "The contract fixes the metric, the benchmark, the checks and the files. Help the user judge whether the benchmark can be gamed.",
    baseline: "Kapi is measuring the baseline and its noise. Run nothing heavy meanwhile.",
    run: "Kapi measures each experiment against the best so far; ledger.jsonl has the results. Run nothing heavy meanwhile.",
    closeout: "The best commit is being measured afresh against the baseline.",
  },
  apply,
  takesSteering: true,
  canReviseBlocked: true,
  view: (state) => {
    const { course, baseline, best, experiments, kept, recent, stopReason, final } = state.work;
    return {
      metric: course?.metric ?? null,
      direction: course?.direction ?? null,
      baseline: baseline?.value ?? null,
      sensitivity: baseline?.sensitivity ?? null,
      best,
      experiments: { total: experiments, kept, limit: iterationLimit(state), recent },
      stopReason,
      final,
    };
  },
};

export function iterationLimit({
  work,
  budget,
}: {
  work: Pick<ResearchWork, "iterationCap" | "course">;
  budget: State["budget"];
}): number {
  return work.iterationCap ?? work.course?.maxIterations ?? budget.maxIterations;
}

/** Why the search is simply over, if it is. Running out of money or time is no such reason: that blocks. */
export function stopReason(state: State): StopReason | undefined {
  const { course, best, experiments, sinceKeep } = state.work;
  if (
    course?.target !== undefined &&
    best !== null &&
    costOf(best, course.direction) <= costOf(course.target, course.direction)
  )
    return "target";
  if (course?.plateau !== undefined && sinceKeep >= course.plateau) return "plateau";
  return experiments >= iterationLimit(state) ? "iterations" : undefined;
}

/**
 * Best first. Each weighted metric is scaled from 0 to 1 over the round and counts in the primary metric's
 * direction, so a negative weight prefers the other end.
 */
export function rank<T extends { metrics: Metrics }>(
  trials: readonly T[],
  { metric, direction, weights }: SearchConfig,
): T[] {
  const scaled = (trial: T, name: string): number | undefined => {
    const costs = trials.flatMap(({ metrics }) =>
      metrics[name] === undefined ? [] : costOf(metrics[name], direction),
    );
    const [value, least, most] = [trial.metrics[name], Math.min(...costs), Math.max(...costs)];
    return value === undefined ? undefined : (costOf(value, direction) - least) / (most - least || 1);
  };
  const penalty = (trial: T): number =>
    Object.entries(weights ?? {}).reduce(
      (sum, [name, weight]) => sum + weight * (scaled(trial, name) ?? Number(weight > 0)),
      0,
    );
  return trials.toSorted((a, b) => penalty(a) - penalty(b) || (scaled(a, metric) ?? 1) - (scaled(b, metric) ?? 1));
}

function apply({ work, status }: State, event: RecordedEvent): Partial<State> {
  const change = (changes: Partial<ResearchWork>): Partial<State> => ({ work: { ...work, ...changes } });
  switch (event.type) {
    case "contract_drafted":
      return change({ drafted: true });
    case "revised":
      return { phase: "contract", ...change({ drafted: false, crashesInARow: 0 }) };
    case "course_set":
      return change({ course: event.course });
    case "baseline_measured": {
      const { baseline, noise, runs } = event;
      const recent = [{ run: 0, status: "baseline", metric: baseline.value, description: "baseline" } as const];
      return change({ baseline, best: baseline.value, noise, runs, recent, sinceKeep: 0, stopReason: null });
    }
    case "round_finished":
      return {
        head: event.head,
        work: event.experiments.reduce(tally, { ...work, noise: event.noise, runs: event.runs }),
      };
    case "search_ended":
      return change({ stopReason: event.reason });
    case "gain_measured":
      return change({ final: event.final });
    case "resumed":
      return change({
        iterationCap: event.budget.maxIterations ?? work.iterationCap,
        crashesInARow: status === "blocked" ? 0 : work.crashesInARow,
      });
    default:
      return {};
  }
}

function tally(work: ResearchWork, experiment: Experiment): ResearchWork {
  const kept = experiment.status === "keep";
  return {
    ...work,
    experiments: work.experiments + 1,
    best: kept ? experiment.metric : work.best,
    kept: work.kept + Number(kept),
    sinceKeep: kept ? 0 : work.sinceKeep + 1,
    crashesInARow: experiment.status === "crash" ? work.crashesInARow + 1 : 0,
    recent: [...work.recent, experiment].slice(-RECENT_EXPERIMENTS),
  };
}
