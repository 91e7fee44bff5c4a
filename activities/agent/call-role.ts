import { existsSync } from "node:fs";
import { join } from "node:path";
import type { CallOutcome, Opinion, PromptSections, RoleCall } from "../../src/core/calls.ts";
import type { Reference } from "../../src/core/evidence.ts";
import { skillsFor } from "../../src/core/modes.ts";
import type {} from "../../src/core/results.ts";
import { isSerious } from "../../src/core/results.ts";
import type { Result } from "../../src/core/roles.ts";
import { ROLES, type Role } from "../../src/core/roles.ts";
import { partFor } from "../../src/skills/role-sections.ts";
import { loadSkills, type Skill } from "../../src/store/skills.ts";
import { remove } from "../../src/system/files.ts";
import { guardingBranch } from "../git/branch-guard.ts";
import { watchingCheckout } from "../git/checkout-watch.ts";
import { strayChanges } from "../git/stage.ts";
import { Worktree } from "../git/worktree.ts";
import type { ActivityContext } from "../run/context.ts";
import { throwIfInfrastructureFailure } from "../run/infrastructure.ts";
import { projectBrief } from "./brief.ts";
import { callOnce } from "./call-once.ts";
import { baseClaudeProject } from "./claude-project.ts";
import { type AgentCallResult, abridge, callAndLog, finishedWithoutWorker, spoolOf } from "./logged-call.ts";
import { describeIntent, renderSections } from "./prompt.ts";

/** What is particular to one use of a role. */
export interface RoleJob<R extends Role, T> {
  role: R;
  /** The commit that the role starts from. */
  commit: string;
  /** Gets the worktree ready. By default that is a checkout of `commit`. */
  prepare?(tree: Worktree): Promise<unknown>;
  /** The part of the prompt that follows the assignment. */
  inputs(tree: Worktree): Promise<string> | string;
  /** Turns the result, and for a role that writes the worktree, into what the workflow needs. Safe to repeat. */
  conclude(result: Result<R>, reference: Reference, tree: Worktree): Promise<T> | T;
}

/** Calls a role in one of the run's worktrees. */
export function callRole<R extends Role, T>(
  ctx: ActivityContext,
  call: RoleCall,
  job: RoleJob<R, T>,
): Promise<CallOutcome<T>> {
  return callOnce<R, T>(ctx, call, job.role, async () => {
    const tree = await Worktree.open(ctx, call.slot);
    const { isEmpty } = tree;
    if (isEmpty) remove(spoolOf(ctx));
    return {
      // Between two activities the run may have stopped, which resets its worktrees.
      hasLostEdits: ({ invocation }) => ROLES[job.role].access !== "read" && (isEmpty || invocation !== ctx.invocation),
      call: () => runInWorktree(ctx, tree, call, job),
      conclude: (result, reference) => job.conclude(result, reference, tree),
    };
  });
}

/** Calls a read-only role and returns its result. */
export function consult(
  ctx: ActivityContext,
  input: RoleCall & { role: Role; commit: string; given: PromptSections },
): Promise<CallOutcome<Opinion<unknown>>> {
  return callRole(ctx, input, {
    role: input.role,
    commit: input.commit,
    inputs: () => renderSections(ctx, input.given),
    conclude: (result, reference) => {
      const agrees = input.role === "critic" && !(result as Result<"critic">).findings.some(isSerious);
      return {
        result: abridge(ctx, result),
        reference,
        ...(agrees && !ctx.settings.alwaysArbitrate && { isConsensus: true as const }),
      };
    },
  });
}

function skillsOf(ctx: ActivityContext, phase: string, role: Role): Skill[] {
  const names = [...skillsFor(ctx.state.mode, phase, role), ...(ctx.settings.skills?.[role] ?? [])];
  return loadSkills(ctx, names).map((skill) => ({ ...skill, body: partFor(role, skill.body) }));
}

async function runInWorktree<R extends Role, T>(
  ctx: ActivityContext,
  tree: Worktree,
  call: RoleCall,
  job: RoleJob<R, T>,
): Promise<AgentCallResult> {
  const { role, commit } = job;
  const salvaged = finishedWithoutWorker(ctx);
  if (!salvaged) await (job.prepare ? job.prepare(tree) : tree.checkout(commit));
  const skills = skillsOf(ctx, call.phase, role);
  const parts = {
    brief: await projectBrief(ctx),
    claudeProject: () => baseClaudeProject(ctx),
    intent: describeIntent(ctx),
    skills,
    inputs: await job.inputs(tree),
  };
  const outcome = await guardingBranch(ctx, call.slot, () =>
    watchingCheckout(ctx, () => callAndLog(ctx, tree, call, role, parts)),
  );
  if (outcome.failure) throwIfInfrastructureFailure(tree);
  if (!existsSync(join(tree.path, ".git"))) throw new Error(`The ${role} removed its worktree, ${tree.path}.`);
  const discarded = ROLES[role].access === "read" ? await strayChanges(ctx, tree, commit) : [];
  if (discarded.length === 0) return outcome;
  await tree.checkout(commit);
  return { ...outcome, call: { ...outcome.call, discarded: discarded.slice(0, 20) } };
}
