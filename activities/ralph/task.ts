import { renderDiff } from "../../src/agents/prompt.ts";
import type { CallOutcome, Placement, RoleCall } from "../../src/domain/calls.ts";
import { cite, type Evidence, failures, type Reference } from "../../src/domain/evidence.ts";
import { blocks, bullets, code, section } from "../../src/domain/markdown.ts";
import { safeName } from "../../src/domain/names.ts";
import { isTestFile } from "../../src/domain/project.ts";
import { describeTask } from "../../src/domain/ralph/pages.ts";
import {
  checksOf,
  excusableChecks,
  repairChecks,
  repairTask,
  scopePatterns,
  type Task,
} from "../../src/domain/ralph/plan.ts";
import { RALPH_FILES, type Rejection } from "../../src/domain/ralph/state.ts";
import { matcher, scopeOf } from "../../src/domain/scope.ts";
import { oneLine, someOf } from "../../src/domain/text.ts";
import type { Change } from "../../src/system/git.ts";
import { callRole } from "../agent.ts";
import { type Landing, land } from "../branch.ts";
import { type CommitMessage, commitStaged, leftoverMarkers, partialCommit, startMerge } from "../commits.ts";
import { editedPage } from "../decision.ts";
import { writeEvidence } from "../evidence.ts";
import { stageWork } from "../git/stage.ts";
import { describeFaults, SUBMODULE_ADVICE } from "../git/submodule-edits.ts";
import { keepPatch } from "../patches.ts";
import { renderGiven } from "../prompt.ts";
import { reviewEvidence } from "../review.ts";
import { makeReady } from "../setup.ts";
import { approvedCommands, approvedText, forHistory } from "../site.ts";
import type { Worktree } from "../worktree.ts";
import { approvedPlan, type RalphSite } from "./plan.ts";

/** One attempt at a task: `commit` is where it stands, and `base` is what it was cut from. */
export interface Attempt {
  task: string;
  attempt: number;
  base: string;
  commit: string;
}

/** What came of an agent's edits. `commit` is what the next step, or the next attempt, goes on from. */
export interface Built {
  commit: string;
  /** What the agent says it did. It is shown, and decides nothing. */
  claim?: string;
  rejection?: Rejection;
  evidence: Evidence[];
}

/** `excusable`: those of its checks in which a test that failed on the base may go on failing. */
export function taskOf(
  site: RalphSite,
  id: string,
): { task: Task; checks: readonly string[]; excusable: string[]; summary: string } {
  const plan = approvedPlan(site);
  const { verify } = approvedCommands(site);
  const planned = plan.tasks.find((candidate) => candidate.id === id);
  const task = planned ?? repairTask(id, repairChecks(plan, verify, site.state.evidence));
  const excusable = excusableChecks(
    planned ? { ...plan, verify: task.checks.length > 0 ? [] : plan.verify, tasks: [task] } : plan,
    verify,
  );
  return { task, checks: checksOf(task, plan, verify), excusable, summary: plan.summary };
}

/** What the builder, the reviewer and the resolver are all told. */
function context(site: RalphSite, id: string): string {
  const { task, checks, summary } = taskOf(site, id);
  return blocks(
    section("The plan", editedPage(site, RALPH_FILES.page) ? approvedText(site, RALPH_FILES.page) : summary),
    section("The task, which is one part of the goal", describeTask(task, checks)),
  );
}

function message(subject: string, { task, attempt }: Attempt, body?: string): CommitMessage {
  return { subject, body, trailers: { Task: task, Attempt: attempt } };
}

export function buildTask(
  site: RalphSite,
  call: RoleCall & Attempt & { rejection?: Rejection },
): Promise<CallOutcome<Built>> {
  const { task, checks, excusable } = taskOf(site, call.task);
  const mayGoOnFailing = checks.filter((check) => excusable.includes(check));
  const failedBefore = failures(site.state.evidence).filter(({ kind }) => kind === "baseline");
  return callRole(site, call, {
    role: "builder",
    commit: call.commit,
    prepare: (tree) => makeReady(site, tree, call.commit, call),
    inputs: () =>
      blocks(
        context(site, task.id),
        renderGiven(site, { "Checks that already failed on the base, before any change": failedBefore }),
        failedBefore.length > 0 &&
          mayGoOnFailing.length > 0 &&
          `In ${mayGoOnFailing.map(code).join(", ")}, a test that failed on the base may go on failing, unless the task is to fix it. Any other failure rejects the attempt.`,
        call.rejection &&
          section(
            "What is wrong so far",
            call.rejection.summary,
            call.commit !== call.base && "The last attempt's changes are in this folder. Go on from them.",
            renderGiven(site, { "The real output": call.rejection.details }),
          ),
      ),
    async conclude({ summary }, _, tree): Promise<Built> {
      const { changes, submoduleFaults } = await stageWork(site, tree, call.base, scopePatterns(task));
      if (changes.length + submoduleFaults.length === 0)
        return refuse(site, call, call.base, { reason: "empty", summary: "The builder changed nothing." }, summary);
      const { commit, hookOutput } = await commitStaged(site, tree, [call.base], message(task.title, call, summary));
      const outside = outOfScope(task, changes);
      if (submoduleFaults.length > 0) {
        const why = `The builder ${describeFaults(submoduleFaults)}. ${SUBMODULE_ADVICE}`;
        return refuse(site, call, commit, { reason: "scope", summary: why }, summary);
      }
      if (outside.length > 0) return dropOutOfScope(site, tree, { ...call, commit }, changes, outside);
      if (hookOutput === undefined) return { commit, claim: oneLine(summary), evidence: [] };
      return refuse(site, call, commit, { reason: "checks", summary: "A git hook rejected the commit." }, hookOutput);
    },
  });
}

function outOfScope(task: Task, changes: readonly Change[]): string[] {
  const inScope = scopeOf(scopePatterns(task));
  return changes.map(({ path }) => path).filter((path) => !inScope(path));
}

async function dropOutOfScope(
  site: RalphSite,
  tree: Worktree,
  call: RoleCall & Attempt,
  changes: Change[],
  outside: string[],
): Promise<Built> {
  await keepPatch(site, safeName(call.step), call.base, call.commit);
  const dropped = new Set(outside);
  const within = changes.filter(({ path }) => !dropped.has(path));
  const commit = await partialCommit(
    site,
    tree,
    { ...call, changes: within },
    { subject: `Task ${call.task}, within its scope`, trailers: {} },
  );
  const summary = `The change went outside the task's files: ${someOf(outside)}. That part was dropped.`;
  return refuse(site, call, commit, { reason: "scope", summary }, outside.join("\n"));
}

function refuse(
  site: RalphSite,
  call: RoleCall & Attempt,
  commit: string,
  why: Omit<Rejection, "details">,
  output: string,
): Built {
  const summary = forHistory(site, why.summary);
  const evidence = writeEvidence(
    site,
    call.step,
    { kind: "scope", verdict: "fail", summary, task: call.task, commit },
    output,
  );
  return { commit, evidence: [evidence], rejection: { ...why, summary, details: [cite(evidence)] } };
}

export function reviewTask(
  site: RalphSite,
  call: RoleCall & Attempt & { proof: Reference[] },
): Promise<CallOutcome<Evidence>> {
  const { task } = taskOf(site, call.task);
  const isNamed = matcher(task.tests);
  return callRole(site, call, {
    role: "reviewer",
    commit: call.commit,
    async inputs(tree) {
      const diff = await renderDiff(tree.git, call.base, call.commit);
      const unnamed = diff.changes.filter(
        ({ status, path }) => status !== "A" && isTestFile(path) && !isNamed(path) && !task.files.includes(path),
      );
      return blocks(
        context(site, task.id),
        section(
          "Existing tests that changed, though the plan does not name them",
          bullets(unnamed.map(({ status, path }) => `${code(path)} was ${status === "D" ? "deleted" : "changed"}`)),
          unnamed.length > 0 &&
            "Approve only if the task called for each of these, and no test was weakened to make a check pass.",
        ),
        renderGiven(site, { "The checks, as Kapi ran them (red: on the base plus the tests alone)": call.proof }),
        section("The change", diff.text),
      );
    },
    conclude: (review) => reviewEvidence(site, call, review),
  });
}

export function landTask(site: RalphSite, input: Placement & Attempt): Promise<Landing> {
  return land(site, input, { subject: `Merge task ${input.task}`, trailers: { Merge: input.task } });
}

/** Merges the branch's `tip` into a task's commit, with the resolver's help. */
export function resolveTask(
  site: RalphSite,
  call: RoleCall & Attempt & { tip: string; files: string[] },
): Promise<CallOutcome<Built>> {
  const { task } = taskOf(site, call.task);
  const parents = [call.tip, call.commit] as const;
  return callRole(site, call, {
    role: "resolver",
    commit: call.tip,
    async prepare(tree) {
      await makeReady(site, tree, call.tip, call);
      await startMerge(tree, ...parents);
    },
    inputs: async (tree) =>
      blocks(
        context(site, task.id),
        section("Files that conflict", bullets(call.files.map(code))),
        section("What was merged meanwhile (ours)", (await renderDiff(tree.git, call.base, call.tip)).text),
        section("What the task changed (theirs)", (await renderDiff(tree.git, call.base, call.commit)).text),
      ),
    async conclude({ summary }, _, tree): Promise<Built> {
      const { changes, submoduleFaults } = await stageWork(site, tree, call.tip, scopePatterns(task));
      const outside = outOfScope(task, changes).filter((path) => !call.files.includes(path));
      const { commit } = await commitStaged(site, tree, parents, {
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
        site,
        call,
        commit,
        { reason: "conflict", summary: `The resolver ${problems.join(" and ")}.` },
        summary,
      );
    },
  });
}
