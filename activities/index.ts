import type { AllOf } from "../src/core/modes.ts";
import type { Mode } from "../src/core/run.ts";
import { consult } from "./agent/call-role.ts";
import { researchActivities } from "./autoresearch/index.ts";
import { createSchedulers } from "./checks/scheduler.ts";
import { interviewActivities } from "./deep-interview/index.ts";
import { openBranch, shelve } from "./git/branch.ts";
import { integrateActivities } from "./integrate/index.ts";
import { collect } from "./pool/dispatch.ts";
import { ralphActivities } from "./ralph/index.ts";
import { authenticate, createAccessActivities } from "./run/access.ts";
import { type Bound, bindSteps, type Dependencies, type Step } from "./run/context.ts";
import type { ReportWriter } from "./run/reports.ts";
import { createSettle, hashFiles, save } from "./run/store.ts";
import { evalActivities } from "./skill-eval/index.ts";

/** A step's name is its activity type in Temporal's histories, so it never changes. */
const MODES = {
  "deep-interview": interviewActivities,
  ralph: ralphActivities,
  autoresearch: researchActivities,
  integrate: integrateActivities,
  "skill-eval": evalActivities,
} satisfies { [M in Mode]: { steps: Record<string, Step>; report: ReportWriter<M> } };

const SHARED_STEPS = {
  authenticate,
  save,
  hashFiles,
  settle: createSettle(MODES),
  shelve,
  consult,
  openBranch,
  collect,
};

export type Steps = typeof SHARED_STEPS & AllOf<(typeof MODES)[Mode]["steps"]>;

export type Activities = Bound<Steps> & ReturnType<typeof createAccessActivities>;

export function createActivities({ home }: Pick<Dependencies, "home">): Activities {
  const deps = { home, schedulerOf: createSchedulers() };
  const steps: Steps = Object.assign({}, SHARED_STEPS, ...Object.values(MODES).map((mode) => mode.steps));
  return { ...bindSteps(deps, steps), ...createAccessActivities(deps) };
}
