import { join } from "node:path";
import { worktreeEnv } from "../../src/checks/io/environment.ts";
import type { Placement } from "../../src/core/calls.ts";
import { type Evidence, type EvidenceKind, evidenceOutput } from "../../src/core/evidence.ts";
import { remove } from "../../src/system/files.ts";
import type { Env } from "../../src/system/paths.ts";
import { type ProcessResult, runProcess, shellArgv } from "../../src/system/process.ts";
import { code } from "../../src/text/markdown.ts";
import { duration, oneLine } from "../../src/text/text.ts";
import { slotPath, type Workplace, Worktree } from "../git/worktree.ts";
import type { ActivityContext } from "../run/context.ts";
import { evidenceId, type Observation, storeEvidence } from "../run/evidence.ts";
import { throwIfInfrastructureFailure } from "../run/infrastructure.ts";
import { isolated } from "../run/isolation.ts";
import { Transcript } from "../run/transcript.ts";

export interface CommandRun extends Placement {
  kind: EvidenceKind;
  /** The commit that the worktree holds. */
  commit: string;
  /** What to call a script that is too long to quote. */
  title?: string;
  timeoutSeconds?: number;
  /** Folders outside the worktree that the command has to write. */
  writable?: readonly string[];
  onLine?: (line: string, stream: "stdout" | "stderr") => void;
}

/** A command that has run. Its output is in `evidence/<id>.log`. */
export interface Execution extends ProcessResult {
  id: string;
  title: string;
  timeoutSeconds: number;
  /** The first thing that the sandbox was seen to deny, and the setting that lifts it. */
  denial?: string;
}

/** The run's environment variables, with checkout paths redirected to the worktree, and marked so that nothing started under it can approve. */
export function roleEnv(ctx: ActivityContext, role: string, place: Workplace, { task, slot }: Placement): Env {
  const { env, state, project, scheduler } = ctx;
  return {
    ...(place instanceof Worktree ? worktreeEnv(env, { checkout: project.root, worktree: place.path }) : env),
    KAPI_ROLE: role,
    KAPI_RUN: state.id,
    KAPI_TASK: task,
    KAPI_SLOT: String(scheduler.slotOf(state.uid, slot)),
  };
}

/** Runs shell text in a worktree, and logs its output. */
export async function execute(
  ctx: ActivityContext,
  tree: Workplace,
  { command, env }: { command: string; env: Env },
  run: CommandRun,
): Promise<Execution> {
  const id = evidenceId(ctx, run.step);
  const spool = join(ctx.privateDir.spool, id);
  const timeoutSeconds = run.timeoutSeconds ?? ctx.settings.checkTimeoutSeconds;
  // A worker's record outlives a scratch copy, so it names the worker's own worktree.
  const workspace = tree instanceof Worktree ? slotPath(ctx, run.slot) : tree.path;
  const transcript = new Transcript(ctx, run, { workspace, backend: "shell", log: evidenceOutput(id) });
  const title = run.title ?? command;
  transcript.doing(`$ ${title}`);
  // A retry has reset the worktree, so what an earlier try of this command left there is gone, and it must run again.
  remove(spool);
  const launch = { argv: shellArgv(command), env };
  let denial: string | undefined;
  const result = await isolated(ctx, tree, { env, writable: run.writable ?? [] }, (sandbox) =>
    runProcess({
      ...(sandbox?.wrap(launch) ?? launch),
      cwd: tree.path,
      spool,
      owner: tree.owner,
      timeoutMs: timeoutSeconds * 1000,
      signal: ctx.signal,
      onStart: (pid) => transcript.started(pid),
      onLine: (line, stream) => {
        transcript.add(line);
        denial ??= sandbox?.explain(line);
        run.onLine?.(line, stream);
      },
    }),
  ).finally(() => {
    transcript.close();
    remove(spool);
  });
  if (result.exitCode !== 0) throwIfInfrastructureFailure(tree);
  return { ...result, id, title, timeoutSeconds, denial };
}

export function describeExit({ exitCode, timedOut, timeoutSeconds }: Execution): string {
  if (exitCode === 0) return "passed";
  return timedOut ? `timed out after ${duration(timeoutSeconds)}` : `failed (exit ${exitCode ?? "by signal"})`;
}

export function storeCommandEvidence(
  ctx: ActivityContext,
  { id, title, command, exitCode, seconds, denial }: Execution & { command: string },
  { kind, commit, task, slot }: CommandRun,
  { outcome, ...judgement }: { outcome: string } & Partial<Observation>,
): Evidence {
  const cause = denial && judgement.verdict === "fail" ? `. ${denial.replace(/\.$/, "")}` : "";
  const summary = `${code(oneLine(title))} ${outcome}${cause}`;
  return storeEvidence(ctx, id, {
    kind,
    summary,
    ...judgement,
    command,
    exitCode,
    commit,
    task,
    worker: String(slot),
    seconds,
  });
}

/** Runs a command that is judged by its exit code, and returns what happened as evidence. */
export async function runCommand(
  ctx: ActivityContext,
  tree: Workplace,
  command: string,
  run: CommandRun,
): Promise<Evidence> {
  const execution = await execute(ctx, tree, { command, env: roleEnv(ctx, "check", tree, run) }, run);
  const verdict = execution.exitCode === 0 ? "pass" : "fail";
  return storeCommandEvidence(ctx, { ...execution, command }, run, { outcome: describeExit(execution), verdict });
}

/** Runs commands in order, up to the first that fails. */
export async function runCommands(
  ctx: ActivityContext,
  tree: Worktree,
  commands: readonly string[],
  run: CommandRun,
): Promise<Evidence[]> {
  const evidence: Evidence[] = [];
  for (const [index, command] of commands.entries()) {
    evidence.push(await runCommand(ctx, tree, command, { ...run, step: `${run.step}-${run.kind}-${index + 1}` }));
    if (evidence.at(-1)?.verdict === "fail") break;
  }
  return evidence;
}
