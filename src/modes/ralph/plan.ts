import * as z from "zod";
import type { StartFailure } from "../../checks/start-failure.ts";
import type { Evidence } from "../../core/evidence.ts";
import { LIMITS } from "../../core/limits.ts";
import { commandSigns, pathSigns, RISK_LEVELS, type Risk, type RiskSign, riskOf } from "../../core/risk.ts";
import { isDependencyFile, isSimpleGlob, matcher, prefixesOf, staysInside, TOO_INTRICATE } from "../../core/scope.ts";
import { duplicates, oneLine, someOf, unique } from "../../text/text.ts";
import { findCycle } from "./graph.ts";
import { REPAIR_PREFIX, REPAIR_TITLE, type TaskOutline } from "./state.ts";

const text = z.string().trim().min(1);
const list = (item: z.ZodString, about: string) => z.array(item).max(LIMITS.listItems).default([]).describe(about);
const pattern = text
  .max(500)
  .refine(staysInside, "must be a path inside the project")
  .refine(isSimpleGlob, TOO_INTRICATE);
const command = text.max(8000).refine((value) => !value.includes("\0"), "holds a NUL character");

const draftTaskSchema = z.object({
  id: text.max(64).refine((id) => !/\p{C}/u.test(id), "must be one line of text"),
  title: text,
  details: z.string().default("").describe("All that a builder needs to know beyond the title."),
  acceptance: list(text, "What is true when the task is done."),
  covers: z
    .array(z.number().int().positive())
    .max(LIMITS.listItems)
    .optional()
    .describe("The numbers of the criteria that it serves, counted from 1."),
  dependsOn: z.array(text).max(LIMITS.tasks).default([]).describe("Ids of the tasks that must be merged first."),
  files: list(pattern, "Paths or globs that the task may change. Empty: any file."),
  tests: list(pattern, "Paths or globs of the tests that it adds or changes."),
  checks: list(command, "Shell commands that prove the task. Empty: the plan's verify commands."),
  red: z.boolean().default(false).describe("Whether the checks must fail with the tests alone, before the change."),
});

/** The planner is not offered this key, which would lengthen each of its prompts. */
const taskSchema = draftTaskSchema.extend({ mayChangeNothing: z.boolean().optional() });

export const planSchema = z.object({
  summary: z.string().default(""),
  criteria: z
    .array(text)
    .max(LIMITS.listItems)
    .optional()
    .describe("What the whole run must achieve. Numbered on from any criteria that you were given."),
  verify: list(command, "Shell commands that prove the whole. Empty: the project's own checks."),
  risk: z.enum(RISK_LEVELS).optional().describe("Only to raise the risk."),
  tasks: z.array(taskSchema).min(1).max(LIMITS.tasks),
});

/** A run's plan, which may have no task left once some are merged. */
export const storedPlanSchema = planSchema.extend({ tasks: z.array(taskSchema).max(LIMITS.tasks) });

/** What the planner hands in. */
export const draftSchema = planSchema
  .extend({ tasks: z.array(draftTaskSchema).max(LIMITS.tasks) })
  .partial({ tasks: true })
  .extend({ question: z.string().trim().optional().describe("In place of tasks, when the goal is too vague to plan.") })
  .refine(({ tasks, question }) => tasks || question, "needs tasks, or a question for the user");

/** `--quick`: the goal is the one task. It may change any file, and the project's checks prove it. */
export function quickPlan(goal: string): Plan {
  return planSchema.parse({ tasks: [{ id: "goal", title: oneLine(goal.trim().split("\n")[0] ?? "", 100) }] });
}

export type Plan = z.infer<typeof planSchema>;
export type Task = z.infer<typeof taskSchema>;

export function verifyOf(plan: Plan, projectChecks: readonly string[]): readonly string[] {
  return plan.verify.length > 0 ? plan.verify : projectChecks;
}

export function checksOf(task: Task, plan: Plan, projectChecks: readonly string[]): readonly string[] {
  return task.checks.length > 0 ? task.checks : verifyOf(plan, projectChecks);
}

/** The commands that the plan itself names. Each must pass in full, even if it is also one of the project's checks. */
export function namedChecks(plan: Plan): string[] {
  return unique([...plan.verify, ...plan.tasks.flatMap(({ checks }) => checks)]);
}

/** The project's checks in which a test that failed on the base may go on failing. */
export function excusableChecks(plan: Plan, projectChecks: readonly string[]): string[] {
  const named = namedChecks(plan);
  return projectChecks.filter((command) => !named.includes(command));
}

/** A plan may add to the project's checks, but never drop one. */
export function closingChecks(
  plan: Plan,
  projectChecks: readonly string[],
  onBase: readonly Evidence[] = [],
): string[] {
  const results = onBase.filter(({ kind }) => kind === "baseline");
  // Version 0.1 read no test results, and let a run leave out a check that failed on the base. Its runs keep those terms.
  const held = projectChecks.filter((_, index) => results[index]?.verdict !== "fail" || results[index].tests);
  const defaults = plan.verify.length > 0 ? [] : projectChecks;
  return unique([...held, ...defaults, ...namedChecks(plan)]);
}

/**
 * The project's checks that failed on the base with no test results to compare, and that the plan does not set out to
 * pass. Nothing tells their old failures from new ones, so they are for a person to settle, not for a repair task.
 */
export function brokenChecks(plan: Plan, projectChecks: readonly string[], onBase: readonly Evidence[]): string[] {
  const results = onBase.filter(({ kind }) => kind === "baseline");
  const asked = [...plan.verify, ...plan.tasks.flatMap((task) => checksOf(task, plan, projectChecks))];
  return projectChecks.filter(
    (command, index) =>
      results[index]?.verdict === "fail" && results[index].tests === "unknown" && !asked.includes(command),
  );
}

export function repairChecks(plan: Plan, projectChecks: readonly string[], onBase: readonly Evidence[]): string[] {
  const broken = brokenChecks(plan, projectChecks, onBase);
  return closingChecks(plan, projectChecks, onBase).filter((command) => !broken.includes(command));
}

/** Whether a task could add what a check lacks: the missing file, or a dependency. */
export function mayProvide({ tasks }: Plan, { file }: StartFailure): boolean {
  return tasks.some(
    (task) =>
      task.files.length === 0 ||
      task.files.some(isDependencyFile) ||
      (file !== undefined && matcher(scopePatterns(task))(file)),
  );
}

/** Why Kapi will not run a plan, whatever any agent thinks of it. */
export function planProblems(plan: Plan, projectChecks: readonly string[]): string[] {
  const ids = plan.tasks.map(({ id }) => id);
  const known = new Set(ids);
  const cycle = findCycle(plan.tasks);
  const unchecked = plan.tasks.filter((task) => checksOf(task, plan, projectChecks).length === 0).map(({ id }) => id);
  return [
    ...duplicates(ids).map((id) => `the id ${id} is used twice`),
    ...ids.filter((id) => id.startsWith(REPAIR_PREFIX)).map((id) => `the id ${id} is kept for Kapi's own repairs`),
    ...plan.tasks.flatMap(({ id, dependsOn }) =>
      dependsOn
        .filter((other) => !known.has(other))
        .map((other) => `task ${id} depends on ${other}, which is not in the plan`),
    ),
    ...(cycle ? [`tasks depend on each other in a cycle: ${cycle.join(" → ")}`] : []),
    ...(unchecked.length > 0
      ? [
          `nothing checks task ${someOf(unchecked)}: it has no checks, the plan has no verify, and the project has no test command`,
        ]
      : []),
  ];
}

/** A new plan for what is unfinished, behind the tasks that are already merged. */
export function afterFinished(finished: readonly Task[], plan: Plan): Plan {
  const repeats = (task: Task): boolean => finished.some(({ id, title }) => id === task.id && title === task.title);
  const done = new Set(finished.map(({ id }) => id));
  const kept = finished.map((task) => ({ ...task, dependsOn: task.dependsOn.filter((id) => done.has(id)) }));
  return { ...plan, tasks: [...kept, ...plan.tasks.filter((task) => !repeats(task))] };
}

export function planRisk(plan: Plan, commands: readonly string[]): Risk {
  const unscoped = plan.tasks.filter((task) => prefixesOf(scopePatterns(task)).includes("")).map(({ id }) => id);
  const signs: RiskSign[] = [
    ...pathSigns(
      unique(plan.tasks.flatMap(({ files, tests }) => [...files, ...tests])).filter((path) => !path.startsWith("!")),
    ),
    ...commandSigns(commands),
  ];
  if (unscoped.length > 0)
    signs.push({ level: "medium", reason: `task ${someOf(unscoped)} may change files anywhere` });
  if (plan.risk) signs.push({ level: plan.risk, reason: `the plan rates itself ${plan.risk}` });
  return riskOf(signs);
}

export function scopePatterns({ files, tests }: Task): string[] {
  return files.length > 0 ? [...files, ...tests] : ["**"];
}

/** What the workflow needs of a task to schedule it. */
export function outlineOf(task: Task): TaskOutline {
  const scope = task.files.length > 0 ? unique(prefixesOf(scopePatterns(task))) : null;
  return { id: task.id, title: oneLine(task.title, 80), dependsOn: task.dependsOn, scope, red: task.red };
}

/** The files of all the tasks together. An exclusion stays unless another task may change what it names. */
export function filesOfAll({ tasks }: Pick<Plan, "tasks">): string[] {
  if (tasks.some(({ files }) => files.length === 0)) return [];
  const isOpen = (pattern: string): boolean => tasks.some((task) => matcher(scopePatterns(task))(pattern.slice(1)));
  return unique(tasks.flatMap(scopePatterns)).filter((pattern) => !pattern.startsWith("!") || !isOpen(pattern));
}

/** Kapi's own task, which nobody approved, so it gets no file that an approved task lacks. */
export function repairTask(id: string, plan: Plan, checks: string[]): Task {
  const details =
    "Every task passed on its own, but their merged result fails a closing check or the closing review. Find the cause and fix it. Keep what each task achieved, and weaken no test.";
  return { ...taskSchema.parse({ id, title: REPAIR_TITLE, details }), files: filesOfAll(plan), checks };
}
