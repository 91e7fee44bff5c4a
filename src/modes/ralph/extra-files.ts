import { isTestFile } from "../../checks/file-kinds.ts";
import { isTestConfig, isTestData, mayHoldTestConfig } from "../../checks/test-config.ts";
import { pathSigns } from "../../core/risk.ts";
import { isDependencyFile, matcher, scopeOf } from "../../core/scope.ts";
import { someOf } from "../../text/text.ts";
import type { Plan } from "./plan.ts";
import { scopePatterns } from "./plan.ts";
import type { TaskState } from "./state.ts";
import { isBusy, REPAIR_PREFIX } from "./state.ts";

// Which files a task may take beyond its plan.

/** A file outside a task's scope that its builder has asked for. */
export interface WantedFile {
  path: string;
  isChanged: boolean;
  /** Why the allowance cannot cover it, whatever else is running. */
  refusal?: string;
  /** The other tasks whose files include it. */
  plannedFor: string[];
}

interface FileFacts {
  plan: Plan;
  /** Every command that checks the run. */
  checks: readonly string[];
  /** Whether the task's base has the file. */
  exists: boolean;
}

/** Files that tell git, Kapi or an agent what to do. */
const INSTRUCTIONS = /(^|\/)(\.(git|ilchul|husky|claude|codex|pi)\/|\.git(attributes|modules)$|(agents|claude)\.md$)/i;
const TASK_RUNNER = /(^|\/)((gnu)?makefile|justfile|taskfile\.ya?ml|noxfile\.py)$/i;

export function refusalOf(path: string, { plan, checks, exists }: FileFacts): string | undefined {
  const [sign] = pathSigns([path]);
  if (sign) return `its risk is ${sign.level}`;
  if (!exists && /[*?]|\/$/.test(path)) return "it is not a single file";
  if (isDependencyFile(path) || INSTRUCTIONS.test(path)) return "its risk is not low";
  if (isExcluded(plan, path)) return "the plan excludes it";
  if (exists && (isTestFile(path) || isTestData(path))) return "it is an existing test";
  const isRun = checks.some((check) => check.split(/[\s;&|"'=()]+/).some((word) => word.replace(/^\.\//, "") === path));
  if (isTestConfig(path) || mayHoldTestConfig(path) || (exists && (isRun || TASK_RUNNER.test(path))))
    return "it configures the tests";
  return undefined;
}

export function isExcluded({ tasks }: Plan, path: string): boolean {
  const patterns = tasks.flatMap(scopePatterns).filter((pattern) => pattern.startsWith("!"));
  return matcher(patterns.map((pattern) => pattern.slice(1)))(path);
}

/** Whether a path is one that the task was given beyond its plan. */
export function extraScope({ granted = [], allowed = [] }: Partial<TaskState>): (path: string) => boolean {
  const isAllowed = scopeOf(allowed);
  return (path) => granted.includes(path) || isAllowed(path);
}

/** Splits what a builder wants into what its allowance grants and what needs a person. */
export function decideFiles(
  task: TaskState,
  tasks: readonly TaskState[],
  { wanted, allowance }: { wanted: readonly WantedFile[]; allowance: number },
): { granted: string[]; refused: { path: string; why: string }[] } {
  const running = tasks.filter(
    (other) => other.id !== task.id && (isBusy(other) || other.status === "repair_required"),
  );
  const granted: string[] = [];
  const whyNot = ({ path, refusal, plannedFor }: WantedFile): string | undefined => {
    if (task.id.startsWith(REPAIR_PREFIX)) return "a repair task has no allowance";
    if (allowance === 0) return "the approval gave no allowance";
    const holder = running.find((other) => plannedFor.includes(other.id) || extraScope(other)(path));
    const isUsedUp = (task.granted?.length ?? 0) + granted.length >= allowance;
    return (
      refusal ??
      (holder
        ? `task ${holder.id} is working on it`
        : isUsedUp
          ? `the allowance of ${allowance} is used up`
          : undefined)
    );
  };
  const refused = wanted
    .filter(({ path }) => !extraScope(task)(path))
    .flatMap((file) => {
      const why = whyNot(file);
      if (!why) granted.push(file.path);
      return why ? [{ path: file.path, why }] : [];
    });
  return { granted, refused };
}

/** Those of a person's `files` that go to this stuck task: what it asked for, and what no task asked for. */
export function filesFor(task: TaskState, tasks: readonly TaskState[], files: readonly string[]): string[] {
  return files.filter((file) => hasAskedFor(task, file) || !tasks.some((other) => hasAskedFor(other, file)));
}

function hasAskedFor({ status, rejection }: TaskState, file: string): boolean {
  return status === "blocked" && Boolean(rejection?.files?.some(scopeOf([file])));
}

/** A file that nobody asked for, while every stuck task asks for another, is most likely mistyped. */
export function whyNotAllowed(tasks: readonly TaskState[], files: readonly string[]): string | undefined {
  const stuck = tasks.filter(({ status }) => status === "blocked");
  if (stuck.length === 0) return "has no stuck task to grant a file to";
  const fits = stuck.some((task) => !task.rejection?.files || files.some((file) => hasAskedFor(task, file)));
  return fits ? undefined : `has no task that asked for ${someOf(files)}`;
}
