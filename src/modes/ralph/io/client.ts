import type { ModeClient } from "../../../project/intake.ts";
import { unique } from "../../../text/text.ts";
import { INTERVIEW_FILES } from "../../deep-interview/rules.ts";
import type { Spec } from "../../deep-interview/spec.ts";
import { criteriaOf } from "../criteria.ts";
import { describeNote } from "../notes.ts";
import type { Plan } from "../plan.ts";
import { RALPH_FILES } from "../state.ts";
import { ralphIntake } from "./intake.ts";

export interface RalphStartOptions {
  /** A plan file, which takes the place of planning. */
  plan?: string;
  /** Has an agent check how that file was read, and correct it. */
  proofread?: boolean;
  /** Makes the goal the one task, with no planning. */
  quick?: boolean;
  /** The pool whose workers do the tasks, and the git remote through which they get them. */
  pool?: string;
  remote?: string;
}

export const ralphClient: ModeClient<"ralph"> = {
  options: ["plan", "proofread", "quick", "pool", "remote", "interview", "after"],
  intake: ralphIntake,
  summarize(folder, { work }) {
    const plan = folder.readJson<Plan>(RALPH_FILES.plan);
    const ofWhole = criteriaOf(folder.readJson<Spec>(INTERVIEW_FILES.spec)?.successCriteria ?? [], plan);
    return {
      criteria: unique([...ofWhole, ...(plan?.tasks.flatMap(({ acceptance }) => acceptance) ?? [])]),
      parts: work.tasks.filter(({ status }) => status === "completed").map(({ title }) => title),
      notes: work.notes?.map(describeNote),
    };
  },
  diffRanges: ({ work }) => work.tasks,
};
