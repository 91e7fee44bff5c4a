import type { RecordedEvent } from "../../core/events.ts";
import { type Evidence, failures } from "../../core/evidence.ts";
import type { Conditions } from "../../core/gates.ts";
import { tighten } from "../../core/gates.ts";
import { LIMITS } from "../../core/limits.ts";
import type { ModeRules } from "../../core/modes.ts";
import { numberOf } from "../../core/names.ts";
import { type Blocker, type Checkpoint, FILES } from "../../core/run.ts";
import { REVIEW_SKILLS } from "../../review/skills.ts";
import { count, someOf } from "../../text/text.ts";
import { readyTasks } from "./graph.ts";
import type { RalphEvent } from "./state.ts";
import { RALPH_FILES, type RalphWork, REPAIR_TITLE, type TaskOutline, type TaskState, type TaskView } from "./state.ts";

export interface RalphTypes {
  work: RalphWork;
  event: RalphEvent;
  phase: "plan" | "run" | "closeout";
  blockerReason: "no_valid_plan" | "tasks_blocked" | "closeout_failed" | "no_pool_worker";
  decision: "approve_ralph_plan";
  view: { tasks: TaskView[] };
}

type State = Checkpoint<"ralph">;
type RalphBlocker = Blocker<RalphTypes["blockerReason"]>;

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
  skills: [{ role: "reviewer", skills: REVIEW_SKILLS }, { phase: "plan", skills: ["ralplan"] }, { skills: ["ralph"] }],
  contractFile: RALPH_FILES.page,
  guidance: {
    plan: "A planner, a critic and an arbiter agree on IMPLEMENTATION_PLAN.md. Help the user judge its tasks, file scopes and checks.",
    run: "Each task is built in a worktree, checked by Kapi and reviewed. The evidence says why an attempt was rejected.",
    closeout:
      "Every check is running on the final commit, and a reviewer then reads the whole change against the goal.",
  },
  apply,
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
export function mergeGate(task: TaskOutline): Conditions {
  return tighten(proofGate(task), { kind: "review", of: "all", verdict: "approve", fresh: "commit" });
}

/** Whether one task is all there is on the branch, so that its own review saw the whole change. */
export function isOnlyTask(tasks: readonly TaskState[], head: string): boolean {
  return tasks.length === 1 && tasks[0]?.commit === head;
}

function isBusy({ status }: TaskState): boolean {
  return status === "in_progress" || status === "verifying";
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
  };
}

function apply(state: State, event: RecordedEvent): Partial<State> {
  const work = (change: Partial<RalphWork>): Partial<State> => ({ work: { ...state.work, ...change } });
  const each = (change: (task: TaskState) => Partial<TaskState> | false): TaskState[] =>
    state.work.tasks.map((task) => ({ ...task, ...change(task) }));
  const one = (id: string, change: Partial<TaskState>): Partial<State> =>
    work({ tasks: state.work.tasks.map((task) => (task.id === id ? { ...task, ...change } : task)) });

  switch (event.type) {
    case "planning_ended":
      return work({ drafted: event.drafted, plannings: state.work.plannings + 1, objections: event.objections });
    case "revised":
      return { phase: "plan", ...work({ drafted: false, repairs: 0 }) };
    case "tasks_planned":
      return work({ tasks: replan(state.work.tasks, event.tasks), pool: event.pool });
    case "base_prepared":
      return work({ preparedFor: event.approval });
    case "attempt_started":
      return one(event.task, { status: "in_progress", attempts: event.attempt, base: event.base, reviewing: false });
    case "attempt_built": {
      const earlier = state.work.tasks.find(({ id }) => id === event.task)?.testChanges ?? [];
      const testChanges = [...(event.testChanges ?? []), ...earlier].slice(0, LIMITS.namedInCaveat);
      return one(event.task, { status: "verifying", ...(testChanges.length > 0 && { testChanges }) });
    }
    case "review_started":
      return one(event.task, { reviewing: true });
    case "attempt_rejected": {
      const { attempt: rejected, commit, rejection } = event;
      const restart = rejection.reason === "conflict" && { base: null, commit: null };
      return one(event.task, { status: "repair_required", rejected, rejection, commit, ...restart });
    }
    case "task_completed":
      return {
        head: event.head,
        ...one(event.task, { status: "completed", commit: event.commit, rejection: undefined }),
      };
    case "task_blocked":
      return one(event.task, { status: "blocked" });
    case "repair_added": {
      const outline = { id: event.task, title: REPAIR_TITLE, dependsOn: [], scope: null, red: false };
      const tasks = [...state.work.tasks, { ...fresh(outline, 0), rejection: event.rejection }];
      return work({ tasks, repairs: state.work.repairs + 1 });
    }
    case "resumed":
      if (state.status !== "blocked") return {};
      return work({
        repairs: 0,
        tasks: each((task) => task.status === "blocked" && { status: "ready", forgiven: task.rejected }),
      });
    case "head_moved":
      // Someone committed to the branch by hand, most likely to help a stuck task. So that task starts from there.
      return work({
        tasks: each(
          (task) => task.status === "ready" && task.attempts === task.rejected && { base: null, commit: null },
        ),
      });
    case "blocked":
    case "cancelled":
    case "failed":
      return work({ tasks: each((task) => isBusy(task) && { status: event.type === "blocked" ? "ready" : "failed" }) });
    default:
      return {};
  }
}

function fresh(outline: TaskOutline, attempts: number): TaskState {
  return { ...outline, status: "pending", attempts, rejected: attempts, forgiven: attempts, base: null, commit: null };
}

/** Merged tasks stay as they are. The others start over, and count on from their earlier attempts. */
function replan(before: readonly TaskState[], outlines: readonly TaskOutline[]): TaskState[] {
  const earlier = new Map(before.map((task) => [task.id, task]));
  const planned = new Set(outlines.map(({ id }) => id));
  return [
    ...before.filter(({ id, status }) => status === "completed" && !planned.has(id)),
    ...outlines.map((outline) => {
      const task = earlier.get(outline.id);
      return task?.status === "completed" ? task : fresh(outline, task?.attempts ?? 0);
    }),
  ];
}

export function tasksBlocker(state: State): RalphBlocker {
  const stuck = state.work.tasks.filter(({ status }) => status === "blocked");
  const lines = stuck
    .slice(0, 5)
    .map(
      ({ id, attempts, rejection }) =>
        `Task ${id} is blocked after ${count(attempts, "attempt")}: ${rejection?.summary}`,
    );
  return blocker(state, "tasks_blocked", lines);
}

export function closeoutBlocker(state: State, failed: readonly Evidence[]): RalphBlocker {
  const line = `The closing checks still fail after ${count(state.work.repairs, "repair")}: ${someOf(failed.map(({ summary }) => summary))}`;
  return blocker(state, "closeout_failed", [line]);
}

export function reviewBlocker(state: State, review: Evidence): RalphBlocker {
  return blocker(state, "closeout_failed", [
    `After ${count(state.work.repairs, "repair")}, on the whole change, ${review.summary}`,
  ]);
}

export function brokenBaseBlocker(state: State, failed: readonly Evidence[]): RalphBlocker {
  return {
    reason: "closeout_failed",
    message: `On the final commit, ${someOf(failed.map(({ summary }) => summary))}. That failed on the base too, but Kapi reads no test results from it, so it cannot tell old failures from new ones.`,
    next: `kapi revise ${numberOf(state.id)} "also fix that check", or set verification.commands in .ilchul/config.json and kapi resume ${numberOf(state.id)}`,
  };
}

function blocker(state: State, reason: RalphBlocker["reason"], lines: readonly string[]): RalphBlocker {
  const before = failures(state.evidence).flatMap(({ kind, command }) => (kind === "baseline" ? (command ?? []) : []));
  const note = before.length > 0 ? [`Already failing on the base, before any change: ${someOf(before)}`] : [];
  const run = numberOf(state.id);
  return {
    reason,
    message: [...lines, ...note].join("\n"),
    next: `kapi resume ${run} for fresh attempts, or kapi revise ${run} "<what to change>" for a new plan`,
  };
}
