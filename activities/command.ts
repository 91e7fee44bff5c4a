import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Placement } from "../src/domain/calls.ts";
import type { Evidence, EvidenceKind } from "../src/domain/evidence.ts";
import { code } from "../src/domain/markdown.ts";
import { duration, oneLine } from "../src/domain/text.ts";
import { evidenceOutput } from "../src/store/references.ts";
import { remove } from "../src/system/files.ts";
import type { Env } from "../src/system/paths.ts";
import { runProcess } from "../src/system/process.ts";
import { evidenceId, sealEvidence } from "./evidence.ts";
import { ruleOutMishaps } from "./mishaps.ts";
import type { Site } from "./site.ts";
import { Transcript } from "./transcript.ts";
import type { Workplace, Worktree } from "./worktree.ts";

const SHELL = existsSync("/bin/bash") ? "/bin/bash" : "/bin/sh";

export interface CommandRun extends Placement {
  kind: EvidenceKind;
  /** The commit that the worktree holds. */
  commit: string;
  /** What to call a script that is too long to quote. */
  title?: string;
  timeoutSeconds?: number;
  /** Has the last word on a command that exited with 0. */
  judge?(): { passed: boolean; outcome: string };
  onLine?: (line: string, stream: "stdout" | "stderr") => void;
}

/** The run's environment, marked so that nothing started under it can approve. */
export function roleEnv({ env, state }: Site, role: string, task: string | undefined): Env {
  return { ...env, KAPI_ROLE: role, KAPI_RUN: state.id, KAPI_TASK: task };
}

/** Runs shell text in a worktree, and returns what happened as evidence. */
export async function runCommand(site: Site, tree: Workplace, command: string, run: CommandRun): Promise<Evidence> {
  const id = evidenceId(site, run.step);
  const spool = join(site.locker.spool, id);
  const timeoutSeconds = run.timeoutSeconds ?? site.settings.checkTimeoutSeconds;
  const transcript = new Transcript(site, run, { workspace: tree.path, backend: "shell", log: evidenceOutput(id) });
  const title = run.title ?? command;
  transcript.doing(`$ ${title}`);
  // A retry has reset the worktree, so what an earlier try of this command left there is gone, and it must run again.
  remove(spool);
  const { exitCode, timedOut, seconds } = await runProcess({
    argv: [SHELL, "-c", command],
    cwd: tree.path,
    env: roleEnv(site, "check", run.task),
    spool,
    owner: tree.owner,
    timeoutMs: timeoutSeconds * 1000,
    signal: site.signal,
    onStart: (pid) => transcript.started(pid),
    onLine: (line, stream) => {
      transcript.add(line);
      run.onLine?.(line, stream);
    },
  }).finally(() => {
    transcript.close();
    remove(spool);
  });
  if (exitCode !== 0) ruleOutMishaps(tree);
  const failure = timedOut ? `timed out after ${duration(timeoutSeconds)}` : `failed (exit ${exitCode ?? "by signal"})`;
  const { passed, outcome } =
    exitCode === 0 ? (run.judge?.() ?? { passed: true, outcome: "passed" }) : { passed: false, outcome: failure };
  return sealEvidence(site, id, {
    kind: run.kind,
    summary: `${code(oneLine(title))} ${outcome}`,
    verdict: passed ? "pass" : "fail",
    command,
    exitCode,
    commit: run.commit,
    task: run.task,
    worker: String(run.slot),
    seconds,
  });
}

/** One after the other. Setup stops at its first failure; checks all run, so that a builder hears of every one. */
export async function runCommands(
  site: Site,
  tree: Worktree,
  commands: readonly string[],
  run: CommandRun,
): Promise<Evidence[]> {
  const evidence: Evidence[] = [];
  for (const [index, command] of commands.entries()) {
    evidence.push(await runCommand(site, tree, command, { ...run, step: `${run.step}-${run.kind}-${index + 1}` }));
    if (run.kind === "setup" && evidence.at(-1)?.verdict === "fail") break;
  }
  return evidence;
}
