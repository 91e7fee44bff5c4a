import { join } from "node:path";
import { type Observed, observeCheck } from "../../src/checks/io/observe.ts";
import { mapStrings } from "../../src/domain/redact.ts";
import { type CommandRun, type Execution, execute, roleEnv } from "../command.ts";
import { evidenceId } from "../evidence.ts";
import type { Site } from "../site.ts";
import type { Worktree } from "../worktree.ts";

/** One run of one check, before it is judged. */
export interface CheckRun extends Execution, Observed {
  command: string;
  /** Whether another check of the project ran at the same time. */
  overlapped: boolean;
}

/** Runs a check in a worktree that is ready, and reads its tests' results. */
export async function runCheck(
  site: Site,
  tree: Worktree,
  command: string,
  run: CommandRun & { alone?: boolean },
): Promise<CheckRun> {
  const alone = run.alone || site.locker.runsAlone(command);
  const dir = join(site.locker.spool, `${evidenceId(site, run.step)}-tests`);
  const { value, overlapped } = await site.scheduler.run({ alone, signal: site.signal }, () =>
    observeCheck({ command, cwd: tree.path, env: roleEnv(site, "check", tree, run), dir }, (instrumented, onLine) =>
      execute(site, tree, instrumented, { ...run, title: run.title ?? command, onLine }),
    ),
  );
  const { report, startFailure } = value;
  return { ...value, ...mapStrings({ report, startFailure }, site.redact.all), command, overlapped };
}
