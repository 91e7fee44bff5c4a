import type { ModeClient } from "../../../project/intake.ts";
import { ralphIntake } from "./intake.ts";

export interface RalphStartOptions {
  /** A plan file, which takes the place of planning. */
  plan?: string;
  /** The pool whose workers do the tasks, and the git remote through which they get them. */
  pool?: string;
  remote?: string;
}

export const ralphClient: ModeClient<"ralph"> = {
  options: ["plan", "pool", "remote", "interview"],
  intake: ralphIntake,
  diffRanges: ({ work }) => work.tasks,
};
