import { dirname, join } from "node:path";
import type { CallOutcome, RoleCall } from "../../src/core/calls.ts";
import { digest } from "../../src/core/names.ts";
import type {} from "../../src/core/results.ts";
import type { Result, Role } from "../../src/core/roles.ts";
import type { Skill } from "../../src/store/skills.ts";
import { makeFolder, remove } from "../../src/system/files.ts";
import { endProcesses } from "../../src/system/process.ts";
import { callOnce } from "../agent/call-once.ts";
import { type AgentCallResult, callAndLog, finishedWithoutWorker } from "../agent/logged-call.ts";
import type { Workplace } from "../git/worktree.ts";
import type { ActivityContext } from "../run/context.ts";

export interface FolderJob<R extends Role, T> {
  role: R;
  prepare?(cwd: string): Promise<void> | void;
  skills?(cwd: string): Skill[];
  inputs(cwd: string): string;
  /** Safe to repeat. */
  conclude(result: Result<R>, place: Workplace, callResult: AgentCallResult): Promise<T> | T;
}

export function foldersOf({ state }: ActivityContext): string {
  return `${state.worktree}.trials`;
}

/** Like `callRole`, but in a folder of its own, and with nothing of the project or the run in the prompt. */
export async function callInFreshFolder<R extends Role, T>(
  ctx: ActivityContext,
  call: RoleCall,
  job: FolderJob<R, T>,
): Promise<CallOutcome<T>> {
  // The step's own name would tell the agent which side it is on.
  const name = digest(ctx.state.uid + call.step);
  const cwd = join(foldersOf(ctx), name, "work");
  const place = { path: cwd, owner: { run: ctx.state.uid, step: name } };
  const outcome = await callOnce<R, T>(ctx, call, job.role, async () => {
    if (ctx.isRetry) await endProcesses(place.owner);
    return {
      async call() {
        if (!finishedWithoutWorker(ctx)) {
          remove(dirname(cwd));
          makeFolder(cwd);
          await job.prepare?.(cwd);
        }
        return callAndLog(ctx, place, call, job.role, {
          brief: "",
          intent: "",
          skills: job.skills?.(cwd) ?? [],
          inputs: job.inputs(cwd),
        });
      },
      conclude(result, _, callResult) {
        // An agent that removed its own folder fails its checks, and must not stop the eval.
        makeFolder(cwd);
        return job.conclude(result, place, callResult);
      },
    };
  });
  remove(dirname(cwd));
  return outcome;
}
