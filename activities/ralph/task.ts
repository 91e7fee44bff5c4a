import { renderDiff } from "../../src/agents/prompt.ts";
import type { TestChange } from "../../src/checks/lost-tests.ts";
import type { CallOutcome, Placement, RoleCall } from "../../src/core/calls.ts";
import { cite, type Evidence, failures } from "../../src/core/evidence.ts";
import { safeName } from "../../src/core/names.ts";
import { scopeOf } from "../../src/core/scope.ts";
import {
  checksOf,
  excusableChecks,
  repairChecks,
  repairTask,
  scopePatterns,
  type Task,
} from "../../src/modes/ralph/plan.ts";
import { describeTask } from "../../src/modes/ralph/screens.ts";
import { RALPH_FILES, type Rejection } from "../../src/modes/ralph/state.ts";
import type { Change } from "../../src/system/git.ts";
import { blocks, bullets, code, section } from "../../src/text/markdown.ts";
import { oneLine, someOf } from "../../src/text/text.ts";
import { callRole } from "../agent/call-role.ts";
import { abridge } from "../agent/logged-call.ts";
import { renderSections } from "../agent/prompt.ts";
import { makeReady } from "../checks/setup.ts";
import { type Landing, land } from "../git/branch.ts";
import { type CommitMessage, commitStaged, leftoverMarkers, partialCommit, startMerge } from "../git/commits.ts";
import { keepPatch } from "../git/patches.ts";
import { stageWork } from "../git/stage.ts";
import { describeFaults, SUBMODULE_ADVICE } from "../git/submodule-edits.ts";
import type { Worktree } from "../git/worktree.ts";
import { approvedCommands, approvedText, forHistory } from "../run/context.ts";
import { editedPage } from "../run/decision.ts";
import { writeEvidence } from "../run/evidence.ts";
import { approvedPlan, type RalphContext } from "./plan.ts";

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

/** The plan and the task, for the builder's, reviewer's and resolver's prompts. */
export function describeAssignment(ctx: RalphContext, id: string): string {
  const { task, checks, summary } = taskOf(ctx, id);
  return blocks(
    section("The plan", editedPage(ctx, RALPH_FILES.page) ? approvedText(ctx, RALPH_FILES.page) : summary),
    section("The task, which is one part of the goal", describeTask(task, checks)),
  );
}

function message(subject: string, { task, attempt }: Attempt, body?: string): CommitMessage {
  return { subject, body, trailers: { Task: task, Attempt: attempt } };
}

export function buildTask(
  ctx: RalphContext,
  call: RoleCall & Attempt & { rejection?: Rejection },
): Promise<CallOutcome<Built>> {
  const { task, checks, excusable } = taskOf(ctx, call.task);
  const mayGoOnFailing = checks.filter((check) => excusable.includes(check));
  const failedBefore = failures(ctx.state.evidence).filter(({ kind }) => kind === "baseline");
  return callRole(ctx, call, {
    role: "builder",
    commit: call.commit,
    prepare: (tree) => makeReady(ctx, tree, call.commit, call),
    inputs: () =>
      blocks(
        describeAssignment(ctx, task.id),
        renderSections(ctx, { "Checks that already failed on the base, before any change": failedBefore }),
        failedBefore.length > 0 &&
          mayGoOnFailing.length > 0 &&
          `In ${mayGoOnFailing.map(code).join(", ")}, a test that failed on the base may go on failing, unless the task is to fix it. Any other failure rejects the attempt.`,
        call.rejection &&
          section(
            "What is wrong so far",
            call.rejection.summary,
            call.commit !== call.base && "The last attempt's changes are in this folder. Go on from them.",
            renderSections(ctx, { "The real output": call.rejection.details }),
          ),
      ),
    async conclude({ summary, testChanges = [] }, _, tree): Promise<Built> {
      const { changes, submoduleFaults } = await stageWork(ctx, tree, call.base, scopePatterns(task));
      if (changes.length + submoduleFaults.length === 0)
        return refuse(ctx, call, call.base, { reason: "empty", summary: "The builder changed nothing." }, summary);
      const { commit, hookOutput } = await commitStaged(ctx, tree, [call.base], message(task.title, call, summary));
      const outside = outOfScope(task, changes);
      if (submoduleFaults.length > 0) {
        const why = `The builder ${describeFaults(submoduleFaults)}. ${SUBMODULE_ADVICE}`;
        return refuse(ctx, call, commit, { reason: "scope", summary: why }, summary);
      }
      if (outside.length > 0) return dropOutOfScope(ctx, tree, { ...call, commit }, changes, outside);
      if (hookOutput === undefined)
        return { commit, claim: oneLine(summary), testChanges: abridge(ctx, testChanges), evidence: [] };
      return refuse(ctx, call, commit, { reason: "checks", summary: "A git hook rejected the commit." }, hookOutput);
    },
  });
}

function outOfScope(task: Task, changes: readonly Change[]): string[] {
  const inScope = scopeOf(scopePatterns(task));
  return changes.map(({ path }) => path).filter((path) => !inScope(path));
}

async function dropOutOfScope(
  ctx: RalphContext,
  tree: Worktree,
  call: RoleCall & Attempt,
  changes: Change[],
  outside: string[],
): Promise<Built> {
  await keepPatch(ctx, safeName(call.step), call.base, call.commit);
  const dropped = new Set(outside);
  const within = changes.filter(({ path }) => !dropped.has(path));
  const commit = await partialCommit(
    ctx,
    tree,
    { ...call, changes: within },
    { subject: `Task ${call.task}, within its scope`, trailers: {} },
  );
  const summary = `The change went outside the task's files: ${someOf(outside)}. That part was dropped.`;
  return refuse(ctx, call, commit, { reason: "scope", summary }, outside.join("\n"));
}

function refuse(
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

/** Merges the branch's `tip` into a task's commit, with the resolver's help. */
export function resolveTask(
  ctx: RalphContext,
  call: RoleCall & Attempt & { tip: string; files: string[] },
): Promise<CallOutcome<Built>> {
  const { task } = taskOf(ctx, call.task);
  const parents = [call.tip, call.commit] as const;
  return callRole(ctx, call, {
    role: "resolver",
    commit: call.tip,
    async prepare(tree) {
      await makeReady(ctx, tree, call.tip, call);
      await startMerge(tree, ...parents);
    },
    inputs: async (tree) =>
      blocks(
        describeAssignment(ctx, task.id),
        section("Files that conflict", bullets(call.files.map(code))),
        section("What was merged meanwhile (ours)", (await renderDiff(tree.git, call.base, call.tip)).text),
        section("What the task changed (theirs)", (await renderDiff(tree.git, call.base, call.commit)).text),
      ),
    async conclude({ summary }, _, tree): Promise<Built> {
      const { changes, submoduleFaults } = await stageWork(ctx, tree, call.tip, scopePatterns(task));
      const outside = outOfScope(task, changes).filter((path) => !call.files.includes(path));
      const { commit } = await commitStaged(ctx, tree, parents, {
        subject: `Merge task ${task.id}`,
        body: summary,
        trailers: { Merge: task.id },
      });
      const markers = await leftoverMarkers(tree, commit, parents);
      const problems = [
        markers.length > 0 && `left conflict markers in ${someOf(markers)}`,
        outside.length > 0 && `changed ${someOf(outside)}, outside the task's files`,
        describeFaults(submoduleFaults),
      ].filter(Boolean);
      if (problems.length === 0) return { commit, evidence: [] };
      return refuse(
        ctx,
        call,
        commit,
        { reason: "conflict", summary: `The resolver ${problems.join(" and ")}.` },
        summary,
      );
    },
  });
}
