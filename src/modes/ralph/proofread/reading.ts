import type { PlanSource } from "../import/source.ts";
import type { Plan } from "../plan.ts";

/** In the run's folder. `plan.json` is written only once the proofreader has corrected this. */
export const FIRST_READING = "first-reading.json";

/** The plan that was made of a file, which may have no task, and the account of how. */
export interface Reading {
  plan: Plan;
  source: PlanSource;
  /** Why the rules took no task from the file. */
  refusal?: string;
}
