import type { ModeClient } from "../../../project/intake.ts";
import { ralphIntake } from "./intake.ts";

export interface RalphStartOptions {
  /** A plan file, which takes the place of planning. */
  plan?: string;
  /** Makes the goal the one task, with no planning. */
  quick?: boolean;
  /** The pool whose workers do the tasks, and the git remote through which they get them. */
  pool?: string;
  remote?: string;
}

export const ralphClient: ModeClient<"ralph"> = {
  options: ["plan", "quick", "pool", "remote", "interview"],
  intake: ralphIntake,
  diffRanges: ({ work }) => work.tasks,
};
