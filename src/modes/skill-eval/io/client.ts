import type { ModeClient } from "../../../project/intake.ts";
import { evalIntake } from "./intake.ts";

export interface EvalOptions {
  /** A skill's folder, or a task set in JSON Lines. */
  path: string;
  /** Runs of each case on each side. By default 3. */
  runs?: number;
  /** Another version's folder. By default "none". */
  against?: string;
  /** Measures the description on `evals/triggers.json`, and not the body. */
  triggers?: boolean;
  /** Rounds of revision. By default none, or 3 with `triggers`. */
  improve?: number;
  /** Measures one side, and writes nothing beside the skill. */
  forBaseline?: boolean;
}

export interface EvalStartOptions {
  /** What to measure. The goal, if any, is feedback for the reviser. */
  eval?: EvalOptions;
}

export const evalClient: ModeClient<"skill-eval"> = {
  options: ["eval"],
  intake: evalIntake,
};
