import { join } from "node:path";
import { type Observed, observeCheck } from "../../src/checks/io/observe.ts";
import { mapStrings } from "../../src/text/redact.ts";
import type { Worktree } from "../git/worktree.ts";
import type { ActivityContext } from "../run/context.ts";
import { evidenceId } from "../run/evidence.ts";
import { type CommandRun, type Execution, execute, roleEnv } from "./command.ts";

/** One run of one check, before it is judged. */
export interface CheckRun extends Execution, Observed {
  command: string;
  /** Whether another check of the project ran at the same time. */
  overlapped: boolean;
}

/** Runs a check in a worktree that is ready, and reads its tests' results. */
export async function runCheck(
  ctx: ActivityContext,
  tree: Worktree,
  command: string,
  run: CommandRun & { alone?: boolean },
): Promise<CheckRun> {
  const alone = run.alone || ctx.privateDir.runsAlone(command);
  const dir = join(ctx.privateDir.spool, `${evidenceId(ctx, run.step)}-tests`);
  const { value, overlapped } = await ctx.scheduler.run({ alone, signal: ctx.signal }, () =>
    observeCheck({ command, cwd: tree.path, env: roleEnv(ctx, "check", tree, run), dir }, (instrumented, onLine) =>
      execute(ctx, tree, instrumented, {
        ...run,
        title: run.title ?? command,
        writable: [dir],
        onLine(line, stream) {
          onLine(line, stream);
          run.onLine?.(line, stream);
        },
      }),
    ),
  );
  const { report, startFailure } = value;
  return { ...value, ...mapStrings({ report, startFailure }, ctx.redact.all), command, overlapped };
}
