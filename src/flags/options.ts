import type { Budget, ResumeOptions } from "../client/index.ts";
import { type Flag, type FlagValues, optionKey } from "./flag.ts";
import { BUDGET_FLAGS } from "./shared.ts";

/** The values of those of `flags` that were given. */
export function pickValues(flags: readonly Flag[], values: FlagValues): FlagValues {
  return Object.fromEntries(flags.map(optionKey).flatMap((key) => (key in values ? [[key, values[key]]] : [])));
}

export function budgetOf(values: FlagValues): Partial<Budget> {
  return pickValues(BUDGET_FLAGS, values);
}

export function resumeOptions(values: FlagValues): ResumeOptions {
  return {
    budget: budgetOf(values),
    agent: values.agent as string | undefined,
    allow: values.allow as string[] | undefined,
  };
}
