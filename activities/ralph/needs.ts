import { isAbsolute, normalize, relative } from "node:path";
import { LIMITS } from "../../src/core/limits.ts";
import { isSimpleGlob, scopeOf, staysInside } from "../../src/core/scope.ts";
import { refusalOf } from "../../src/modes/ralph/extra-files.ts";
import type { Task } from "../../src/modes/ralph/plan.ts";
import { closingChecks, scopePatterns } from "../../src/modes/ralph/plan.ts";
import type { Change } from "../../src/system/git.ts";
import { unique } from "../../src/text/text.ts";
import type { Worktree } from "../git/worktree.ts";
import { approvedCommands } from "../run/context.ts";
import type { RalphContext } from "./plan.ts";
import { approvedPlan } from "./plan.ts";
import type { Built } from "./task.ts";

/** How many files beyond its plan a task may take: what the approval stated, unless the config has since lowered it. */
export function allowanceOf({ state, settings }: RalphContext): number {
  return Math.min(state.work.extraFiles ?? 0, settings.extraFiles ?? 0);
}

/** A builder's `needsFiles` as paths from the project's root. An entry that names nothing inside the project is ignored. */
export function namedFiles({ path: root }: Worktree, entries: readonly string[]): string[] {
  const paths = entries
    .map((entry) => entry.trim())
    .map((entry) => normalize(isAbsolute(entry) ? relative(root, entry) : entry));
  const isUsable = (path: string): boolean =>
    path.length <= 500 && !/^!|^\.\/?$|\p{C}/u.test(path) && staysInside(path) && isSimpleGlob(path);
  return unique(paths.filter(isUsable)).slice(0, LIMITS.wantedFiles);
}

/** What a builder asks for. An entry that matches files which it changed, such as a new folder, stands for those. */
export async function describeNeeds(
  ctx: RalphContext,
  task: Task,
  named: readonly string[],
  outside: readonly Change[],
  base: string,
): Promise<Built["needs"]> {
  if (named.length === 0) return undefined;
  const changed = outside.map(({ path }) => path);
  const paths = unique(
    named.flatMap((entry) => (changed.some(scopeOf([entry])) ? changed.filter(scopeOf([entry])) : entry)),
  ).slice(0, LIMITS.wantedFiles);
  const existing = await ctx.git.list(["--literal-pathspecs", "ls-tree", "--name-only", "-z", base, "--", ...paths]);
  const plan = approvedPlan(ctx);
  const checks = closingChecks(plan, approvedCommands(ctx).verify);
  const others = plan.tasks.filter(({ id, files }) => id !== task.id && files.length > 0);
  const wanted = paths.map((path) => ({
    path,
    isChanged: changed.includes(path),
    refusal: refusalOf(path, { plan, checks, exists: existing.includes(path) }),
    plannedFor: others.filter((other) => scopeOf(scopePatterns(other))(path)).map(({ id }) => id),
  }));
  return { wanted, allowance: allowanceOf(ctx) };
}
