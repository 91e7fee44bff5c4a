import { existsSync } from "node:fs";
import { join } from "node:path";
import type { CallOutcome, Given, Opinion, RoleCall } from "../src/domain/calls.ts";
import type { Reference } from "../src/domain/evidence.ts";
import type { Result } from "../src/domain/results.ts";
import { ROLES, type Role, skillsFor } from "../src/domain/roles.ts";
import { loadSkills, type Skill } from "../src/store/skills.ts";
import { remove } from "../src/system/files.ts";
import { projectBrief } from "./brief.ts";
import { strayChanges } from "./git/stage.ts";
import { abridge, type Hearing, hear, isSalvaged, spoolOf } from "./hearing.ts";
import { ruleOutMishaps } from "./mishaps.ts";
import { once } from "./once.ts";
import { describeIntent, renderGiven } from "./prompt.ts";
import type { Site } from "./site.ts";
import { Worktree } from "./worktree.ts";

/** What is particular to one use of a role. */
export interface Job<R extends Role, T> {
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

/** Plays a role in one of the run's worktrees. */
export function callRole<R extends Role, T>(site: Site, call: RoleCall, job: Job<R, T>): Promise<CallOutcome<T>> {
  return once<R, T>(site, call, job.role, async () => {
    const tree = await Worktree.open(site, call.slot);
    const { isEmpty } = tree;
    if (isEmpty) remove(spoolOf(site));
    return {
      // Between two activities the run may have stopped, which resets its worktrees.
      hasLostEdits: ({ invocation }) =>
        ROLES[job.role].access !== "read" && (isEmpty || invocation !== site.invocation),
      play: () => play(site, tree, call, job),
      conclude: (result, reference) => job.conclude(result, reference, tree),
    };
  });
}

/** Asks a role that only reads for its opinion. */
export function consult(
  site: Site,
  input: RoleCall & { role: Role; commit: string; given: Given },
): Promise<CallOutcome<Opinion<unknown>>> {
  return callRole(site, input, {
    role: input.role,
    commit: input.commit,
    inputs: () => renderGiven(site, input.given),
    conclude: (result, reference) => ({ result: abridge(site, result), reference }),
  });
}

function skillsOf(site: Site, phase: string, role: Role): Skill[] {
  return loadSkills(site, [...skillsFor(site.state.mode, phase, role), ...(site.settings.skills?.[role] ?? [])]);
}

async function play<R extends Role, T>(site: Site, tree: Worktree, call: RoleCall, job: Job<R, T>): Promise<Hearing> {
  const { role, commit } = job;
  const salvaged = isSalvaged(site);
  if (!salvaged) await (job.prepare ? job.prepare(tree) : tree.checkout(commit));
  const skills = skillsOf(site, call.phase, role);
  const parts = {
    brief: await projectBrief(site),
    intent: describeIntent(site),
    skills,
    inputs: await job.inputs(tree),
  };
  const index = tree.indexStamp();
  const hearing = await hear(site, tree, call, role, parts);
  if (hearing.failure) ruleOutMishaps(tree);
  if (!existsSync(join(tree.path, ".git"))) throw new Error(`The ${role} removed its worktree, ${tree.path}.`);
  if (salvaged || tree.indexStamp() !== index) await tree.resetIndex(commit);
  const discarded = ROLES[role].access === "read" ? await strayChanges(site, tree, commit) : [];
  if (discarded.length === 0) return hearing;
  await tree.checkout(commit);
  return { ...hearing, call: { ...hearing.call, discarded: discarded.slice(0, 20) } };
}
