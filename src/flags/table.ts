// The one table of flags that the CLI and Pi both read.
import type { StartOptions } from "../client/index.ts";
import { START_MODES } from "../core/modes.ts";
import { VIEWS } from "../modes/views.ts";
import type { Flag, FlagValues } from "./flag.ts";
import { budgetOf, pickValues } from "./options.ts";
import {
  APPROVE_FLAGS,
  BUDGET_FLAGS,
  DETACH,
  DRY_RUN,
  GLOBAL_FLAGS,
  RESUME_FLAGS,
  SHARED_START_FLAGS,
} from "./shared.ts";

const MODE_FLAGS = [...new Set(START_MODES.flatMap((mode) => VIEWS[mode].startFlags ?? []))].map((flag) => {
  const modes = START_MODES.filter((mode) => VIEWS[mode].startFlags?.includes(flag));
  return { ...flag, help: `${modes.join(", ")}: ${flag.help}` };
});

/** Every mode's, since it is the client that refuses an option of another mode. */
export const START_FLAGS: readonly Flag[] = [...MODE_FLAGS, ...SHARED_START_FLAGS];

const BY_COMMAND: Partial<Record<string, readonly Flag[]>> = {
  start: START_FLAGS,
  approve: APPROVE_FLAGS,
  resume: RESUME_FLAGS,
};

export const ALL_FLAGS: readonly Flag[] = [...START_FLAGS, ...APPROVE_FLAGS, ...RESUME_FLAGS, DETACH, ...GLOBAL_FLAGS];

/** The flags that a command takes in both the CLI and Pi. */
export function flagsOf(command: string): readonly Flag[] {
  return BY_COMMAND[command] ?? [];
}

export function findFlag(name: string, flags = ALL_FLAGS): Flag | undefined {
  return flags.find((flag) => flag.name === name);
}

export function startOptions(mode: string, goal: string, values: FlagValues): StartOptions {
  const direct = START_FLAGS.filter((flag) => flag !== DRY_RUN && !BUDGET_FLAGS.includes(flag));
  return { ...pickValues(direct, values), mode: mode.toLowerCase(), goal, budget: budgetOf(values) } as StartOptions;
}
