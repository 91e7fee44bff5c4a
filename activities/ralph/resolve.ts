import { renderDiff } from "../../src/agents/prompt.ts";
import type { CallOutcome, RoleCall } from "../../src/core/calls.ts";
import { blocks, bullets, code, section } from "../../src/text/markdown.ts";
import { someOf } from "../../src/text/text.ts";
import { callRole } from "../agent/call-role.ts";
import { makeReady } from "../checks/setup.ts";
import { commitStaged, leftoverMarkers, startMerge } from "../git/commits.ts";
import { stageWork } from "../git/stage.ts";
import { describeFaults } from "../git/submodule-edits.ts";
import type { RalphContext } from "./plan.ts";
import type { Attempt, Built } from "./task.ts";
import { describeAssignment, refuse, scopeFor, taskOf } from "./task.ts";

/** Merges the branch's `tip` into a task's commit, with the resolver's help. */
export function resolveTask(
  ctx: RalphContext,
  call: RoleCall & Attempt & { tip: string; files: string[] },
): Promise<CallOutcome<Built>> {
  const { task } = taskOf(ctx, call.task);
  const scope = scopeFor(ctx, task);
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
      const { changes, submoduleFaults } = await stageWork(ctx, tree, call.tip, scope.patterns);
      const outside = changes.map(({ path }) => path).filter((path) => !scope.has(path) && !call.files.includes(path));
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
