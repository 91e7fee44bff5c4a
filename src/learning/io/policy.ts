import type { Budget } from "../../core/budget.ts";
import { DEFAULTS, type Settings } from "../../core/config.ts";
import type { Mode } from "../../core/run.ts";
import type { Context } from "../../project/context.ts";
import type { Intake, StartOptions } from "../../project/intake.ts";
import { readRewards } from "../../store/rewards.ts";
import { hintsFor, type Policy, type StrategyStatistics, statisticsOf } from "../hints.ts";

/** `policy-selection.json`. */
export interface PolicySelection {
  chosen: Policy;
  why: Record<string, string>;
  /** Shown on the approval screen. They changed nothing in `chosen`. */
  hints: string[];
  statistics: StrategyStatistics[];
}

export function selectPolicy(
  { project }: Context,
  options: StartOptions,
  run: { intake: Intake<Mode>; settings: Settings; budget: Budget },
): PolicySelection {
  const { intake, settings, budget } = run;
  const chosen: Policy = {
    mode: options.mode,
    strategy: intake.strategy ?? "default",
    backends: Object.fromEntries(intake.roles.map((role) => [role, settings.roles[role][0]?.adapter ?? ""])),
    maxWorkers: budget.maxWorkers,
    maxAttempts: budget.maxAttempts,
  };
  const originOf = (key: "maxWorkers" | "maxAttempts"): string =>
    options.budget?.[key] !== undefined
      ? "asked for at the start"
      : budget[key] === DEFAULTS.budget[key]
        ? "the default"
        : "set in the config";
  const ledger = readRewards(project);
  return {
    chosen,
    why: {
      strategy: "follows from what the run was given",
      backends: options.agent
        ? "asked for at the start"
        : "the config's choice, else the session's agent, else the first that is installed",
      maxWorkers: originOf("maxWorkers"),
      maxAttempts: originOf("maxAttempts"),
    },
    hints: hintsFor(chosen, ledger),
    statistics: statisticsOf(ledger).filter(({ mode }) => mode === options.mode),
  };
}
