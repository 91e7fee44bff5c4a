import type { Conditions } from "../../core/gates.ts";
import { tighten } from "../../core/gates.ts";
import type { ModeRules } from "../../core/modes.ts";
import { FILES } from "../../core/run.ts";
import { REVIEW_SKILLS } from "../../review/skills.ts";
import type { RalphBlockerReason } from "./blockers.ts";
import { applyRalphEvent } from "./events.ts";
import { whyNotAllowed } from "./extra-files.ts";
import { readyTasks } from "./graph.ts";
import type { RalphEvent } from "./state.ts";
import {
  builderQuestion,
  isBusy,
  RALPH_FILES,
  type RalphWork,
  type TaskOutline,
  type TaskState,
  type TaskView,
} from "./state.ts";

export interface RalphTypes {
  work: RalphWork;
  event: RalphEvent;
  phase: "plan" | "run" | "closeout";
  blockerReason: RalphBlockerReason;
  decision: "approve_ralph_plan";
  view: { tasks: TaskView[] };
}

const APPROVED_PLAN = {
  artifacts: [RALPH_FILES.plan, RALPH_FILES.page],
  approval: "approve_ralph_plan",
  fallbackPhase: "plan",
} as const;

export const ralphRules: ModeRules<"ralph"> = {
  workflow: "ralph",
  keepsBuildCaches: true,
  firstPhase: "plan",
  gates: {
    plan: { stage: "objective", inputs: [FILES.goal, FILES.commands] },
    run: { stage: "execute", ...APPROVED_PLAN },
    closeout: { stage: "evaluate", ...APPROVED_PLAN },
    completed: {
      stage: "close",
      artifacts: [RALPH_FILES.handoff],
      approval: "approve_ralph_plan",
      evidence: [{ kind: "closeout", of: "all", verdict: "pass", fresh: "commit" }],
    },
  },
  skills: [
    { role: "reviewer", skills: REVIEW_SKILLS },
    { role: "proofreader", skills: ["plan-proofreading"] },
    { phase: "plan", skills: ["ralplan"] },
    { skills: ["ralph"] },
  ],
  contractFile: RALPH_FILES.page,
  guidance: {
    plan: "A planner and a critic agree on IMPLEMENTATION_PLAN.md. Help the user judge its tasks, file scopes and checks.",
    run: "Each task is built in a worktree, checked by Kapi and reviewed. The evidence says why an attempt was rejected.",
    closeout:
      "Every check is running on the final commit, and a reviewer then reads the whole change against the goal.",
  },
  apply: applyRalphEvent,
  earlyQuestion: ({ phase, work }) => (phase === "run" ? builderQuestion(work.tasks) : undefined),
  takesSteering: true,
  refuseFiles: ({ work }, files) => whyNotAllowed(work.tasks, files),
  canReviseBlocked: true,
  view: ({ phase, work: { tasks } }) => {
    const busy = tasks.filter(isBusy);
    const ready = new Set(phase === "plan" ? [] : readyTasks(tasks));
    return {
      phase: busy.length > 0 && busy.every(({ reviewing }) => reviewing) ? "review" : phase,
      tasks: tasks.map((task) => viewOf(task, ready.has(task))),
    };
  },
};

/** What a task's commit needs before it goes to the reviewer. */
export function proofGate(task: Pick<TaskOutline, "red">): Conditions {
  const green: Conditions = {
    evidence: [{ kind: "check", of: "all", verdict: "pass", fresh: "commit" }],
  };
  return task.red ? tighten(green, { kind: "red", of: "some", verdict: "fail", fresh: "any" }) : green;
}

/** What a task's commit needs before it is merged. */
export function mergeGate(task: Pick<TaskOutline, "red">): Conditions {
  return tighten(proofGate(task), { kind: "review", of: "all", verdict: "approve", fresh: "commit" });
}

/** Whether one task is all there is on the branch, so that its own review saw the whole change. */
export function isOnlyTask(tasks: readonly TaskState[], head: string): boolean {
  return tasks.length === 1 && tasks[0]?.commit === head;
}

function viewOf({ id, title, status, attempts, commit, dependsOn, rejection }: TaskState, ready: boolean): TaskView {
  return {
    id,
    title,
    status: status === "pending" && ready ? "ready" : status,
    attempts,
    commit: status === "completed" ? commit : null,
    dependsOn,
    ...(rejection && { problem: rejection.summary }),
    ...(status === "blocked" && rejection?.question && { question: rejection.question }),
  };
}
