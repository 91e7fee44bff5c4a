import { isTestFile } from "../../src/checks/file-kinds.ts";
import type { TestChange } from "../../src/checks/lost-tests.ts";
import type { Placement, RoleCall } from "../../src/core/calls.ts";
import type { Reference } from "../../src/core/evidence.ts";
import { cite, type Evidence } from "../../src/core/evidence.ts";
import { scopeOf } from "../../src/core/scope.ts";
import type { WantedFile } from "../../src/modes/ralph/extra-files.ts";
import { extraScope } from "../../src/modes/ralph/extra-files.ts";
import {
  checksOf,
  excusableChecks,
  repairChecks,
  repairTask,
  scopePatterns,
  type Task,
} from "../../src/modes/ralph/plan.ts";
import { describeTask } from "../../src/modes/ralph/screens.ts";
import type { TaskState } from "../../src/modes/ralph/state.ts";
import { RALPH_FILES, REPAIR_PREFIX, type Rejection } from "../../src/modes/ralph/state.ts";
import type { Change } from "../../src/system/git.ts";
import { blocks, bullets, code, section } from "../../src/text/markdown.ts";
import { type Landing, land } from "../git/branch.ts";
import { approvedCommands, approvedText, forHistory } from "../run/context.ts";
import { editedPage } from "../run/decision.ts";
import { writeEvidence } from "../run/evidence.ts";
import { approvedPlan, criteriaFor, type RalphContext } from "./plan.ts";

/** One attempt at a task: `commit` is its latest commit, and `base` is the commit that it branched from. */
export interface Attempt {
  task: string;
  attempt: number;
  base: string;
  commit: string;
}

/** The outcome of an agent's edits. The next step or attempt continues from `commit`. */
export interface Built {
  commit: string;
  /** What the agent says it did. It is shown, and decides nothing. */
  claim?: string;
  /** The builder's whole result. */
  report?: Reference;
  notes?: string[];
  /** The files outside its scope that the builder asks for, and how many the task may have in all. */
  needs?: { wanted: WantedFile[]; allowance: number };
  /** The changed files that the plan does not give the task. */
  beyondPlan?: string[];
  /** Nothing changed, and the builder says that nothing has to. */
  isAlreadyDone?: true;
  /** The change is tests alone, in a task whose code may be there already. Such tests cannot be red. */
  onlyAddsTests?: true;
  testChanges?: TestChange[];
  rejection?: Rejection;
  evidence: Evidence[];
}

/** `excusable`: those of its checks in which a test that failed on the base may go on failing. */
export function taskOf(
  ctx: RalphContext,
  id: string,
): { task: Task; checks: readonly string[]; excusable: string[]; summary: string } {
  const plan = approvedPlan(ctx);
  const { verify } = approvedCommands(ctx);
  const planned = plan.tasks.find((candidate) => candidate.id === id);
  const task = planned ?? repairTask(id, plan, repairChecks(plan, verify, ctx.state.evidence));
  const excusable = excusableChecks(
    planned ? { ...plan, verify: task.checks.length > 0 ? [] : plan.verify, tasks: [task] } : plan,
    verify,
  );
  return { task, checks: checksOf(task, plan, verify), excusable, summary: plan.summary };
}

/** What a task may change. A repair also gets what the merged tasks were granted. */
export function scopeFor({ state }: RalphContext, task: Task): { patterns: string[]; has(path: string): boolean } {
  const holders = state.work.tasks.filter(
    ({ id, status }) => id === task.id || (task.id.startsWith(REPAIR_PREFIX) && status === "completed"),
  );
  const tests = [scopeOf(scopePatterns(task)), ...holders.map(extraScope)];
  return {
    patterns: [
      ...scopePatterns(task),
      ...holders.flatMap(({ granted = [], allowed = [] }) => [...granted, ...allowed]),
    ],
    has: (path) => tests.some((test) => test(path)),
  };
}

export function onlyAddsTests({ red, mayChangeNothing }: Task, changes: readonly Change[]): boolean {
  return Boolean(red && mayChangeNothing) && changes.length > 0 && changes.every(({ path }) => isTestFile(path));
}

export function stateOfTask({ state }: RalphContext, id: string): Partial<TaskState> {
  return state.work.tasks.find((task) => task.id === id) ?? {};
}

/** The plan and the task, for the builder's, reviewer's and resolver's prompts. */
export function describeAssignment(ctx: RalphContext, id: string): string {
  const { task, checks, summary } = taskOf(ctx, id);
  const { granted = [], allowed = [] } = stateOfTask(ctx, id);
  const criteria = task.covers?.length ? criteriaFor(ctx, approvedPlan(ctx)) : [];
  const covered = criteria.map((text, index) => task.covers?.includes(index + 1) && `Criterion ${index + 1}: ${text}`);
  const extra = [...granted, ...allowed].map(code).join(", ");
  return blocks(
    editedPage(ctx, RALPH_FILES.page)
      ? section("The plan", approvedText(ctx, RALPH_FILES.page))
      : section("The plan in short", summary),
    section(
      ctx.state.work.tasks.length > 1 ? "The task, which is one part of the goal" : "The task",
      describeTask(task, checks),
      bullets(covered),
      extra && `Granted beyond the plan, at its builder's request: ${extra}`,
    ),
  );
}

export function refuse(
  ctx: RalphContext,
  call: RoleCall & Attempt,
  commit: string,
  why: Omit<Rejection, "details">,
  output: string,
): Built {
  const summary = forHistory(ctx, why.summary);
  const evidence = writeEvidence(
    ctx,
    call.step,
    { kind: "scope", verdict: "fail", summary, task: call.task, commit },
    output,
  );
  return { commit, evidence: [evidence], rejection: { ...why, summary, details: [cite(evidence)] } };
}

export function landTask(ctx: RalphContext, input: Placement & Attempt): Promise<Landing> {
  return land(ctx, input, { subject: `Merge task ${input.task}`, trailers: { Merge: input.task } });
}
