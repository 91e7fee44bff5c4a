import type { CallOutcome, RoleCall } from "../../src/core/calls.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { safeName } from "../../src/core/names.ts";
import type { Result } from "../../src/core/roles.ts";
import { scopeOf } from "../../src/core/scope.ts";
import { scopePatterns } from "../../src/modes/ralph/plan.ts";
import type { Rejection } from "../../src/modes/ralph/state.ts";
import type { Change } from "../../src/system/git.ts";
import { oneLine, someOf } from "../../src/text/text.ts";
import { callRole } from "../agent/call-role.ts";
import { abridge } from "../agent/logged-call.ts";
import { makeReady } from "../checks/setup.ts";
import { commitStaged, partialCommit } from "../git/commits.ts";
import { keepPatch } from "../git/patches.ts";
import { stageWork } from "../git/stage.ts";
import { describeFaults, SUBMODULE_ADVICE } from "../git/submodule-edits.ts";
import type { Worktree } from "../git/worktree.ts";
import { forHistory } from "../run/context.ts";
import { builderInputs } from "./builder-prompt.ts";
import { describeNeeds, namedFiles } from "./needs.ts";
import type { RalphContext } from "./plan.ts";
import type { Attempt, Built } from "./task.ts";
import { onlyAddsTests, refuse, scopeFor, taskOf } from "./task.ts";

type BuildCall = RoleCall & Attempt & { rejection?: Rejection };

export function buildTask(ctx: RalphContext, call: BuildCall): Promise<CallOutcome<Built>> {
  return callRole(ctx, call, {
    role: "builder",
    commit: call.commit,
    prepare: (tree) => makeReady(ctx, tree, call.commit, call),
    inputs: () => builderInputs(ctx, call),
    async conclude(result, report, tree): Promise<Built> {
      const built = await commitWork(ctx, tree, call, result);
      const notes = (result.notes ?? []).map((note) => oneLine(note, LIMITS.noteChars)).filter(Boolean);
      const said = {
        report,
        notes: notes.slice(0, LIMITS.notesPerCall),
        claim: oneLine(result.summary),
        testChanges: abridge(ctx, result.testChanges ?? []),
      };
      return { ...built, ...said, rejection: blockedBy(ctx, result, built) ?? built.rejection };
    },
  });
}

/** A builder that only lacks files is not blocked, if it can have them. */
function blockedBy(
  ctx: RalphContext,
  { status, summary, question }: Result<"builder">,
  { needs }: Built,
): Rejection | undefined {
  if (status !== "blocked" || (needs?.wanted.some(({ isChanged }) => !isChanged) && !question)) return undefined;
  const words = [summary.trim() && `The builder says: ${summary.trim()}`, question && `It asks: ${question}`]
    .filter(Boolean)
    .join("\n");
  return {
    reason: "blocked",
    summary: forHistory(ctx, words || "The builder says that it is blocked, and gives no reason."),
    details: [],
    ...(question && { question: forHistory(ctx, question) }),
  };
}

/** Commits what the builder changed within the task's scope, and in the files that it asks for. */
async function commitWork(
  ctx: RalphContext,
  tree: Worktree,
  call: BuildCall,
  result: Result<"builder">,
): Promise<Built> {
  const { task } = taskOf(ctx, call.task);
  const { summary } = result;
  const scope = scopeFor(ctx, task);
  const named = namedFiles(tree, result.needsFiles ?? []).filter((path) => !scope.has(path));
  const { changes, submoduleFaults } = await stageWork(ctx, tree, call.base, [...scope.patterns, ...named]);
  const needs = await describeNeeds(
    ctx,
    task,
    named,
    changes.filter(({ path }) => !scope.has(path)),
    call.base,
  );
  if (changes.length + submoduleFaults.length === 0) {
    const unchanged = { commit: call.base, evidence: [], needs };
    if (needs || result.status === "blocked") return unchanged;
    if (result.status === "already_done" || task.mayChangeNothing) return { ...unchanged, isAlreadyDone: true };
    return refuse(ctx, call, call.base, { reason: "empty", summary: "The builder changed nothing." }, summary);
  }
  const trailers = { Task: call.task, Attempt: call.attempt };
  const { commit, hookOutput } = await commitStaged(ctx, tree, [call.base], {
    subject: task.title,
    body: summary,
    trailers,
  });
  const within = changes.filter(({ path }) => scope.has(path) || needs?.wanted.some((file) => file.path === path));
  const inPlan = scopeOf(scopePatterns(task));
  const extra = {
    needs,
    ...(onlyAddsTests(task, changes) && { onlyAddsTests: true as const }),
    beyondPlan: within
      .map(({ path }) => path)
      .filter((path) => !inPlan(path))
      .slice(0, LIMITS.wantedFiles),
  };
  if (submoduleFaults.length > 0) {
    const why = `The builder ${describeFaults(submoduleFaults)}. ${SUBMODULE_ADVICE}`;
    return { ...extra, ...refuse(ctx, call, commit, { reason: "scope", summary: why }, summary) };
  }
  if (within.length < changes.length)
    return { ...extra, ...(await dropOutOfScope(ctx, tree, { ...call, commit }, changes, within)) };
  if (hookOutput === undefined) return { ...extra, commit, evidence: [] };
  return {
    ...extra,
    ...refuse(ctx, call, commit, { reason: "checks", summary: "A git hook rejected the commit." }, hookOutput),
  };
}

async function dropOutOfScope(
  ctx: RalphContext,
  tree: Worktree,
  call: BuildCall,
  changes: Change[],
  within: Change[],
): Promise<Built> {
  await keepPatch(ctx, safeName(call.step), call.base, call.commit);
  const kept = new Set(within);
  const outside = changes.filter((change) => !kept.has(change)).map(({ path }) => path);
  const commit = await partialCommit(
    ctx,
    tree,
    { ...call, changes: within },
    { subject: `Task ${call.task}, within its scope`, trailers: {} },
  );
  const summary = `The change went outside the task's files: ${someOf(outside)}. That part was dropped.`;
  return refuse(ctx, call, commit, { reason: "scope", summary }, outside.join("\n"));
}
