import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { failedTests, failsOnlyInTests } from "../../checks/compare.ts";
import { worktreeEnv } from "../../checks/io/environment.ts";
import { type Observed, observeCheck } from "../../checks/io/observe.ts";
import { describeCounts, listTests, summarize } from "../../checks/summary.ts";
import { KapiError } from "../../core/errors.ts";
import type { Context } from "../../project/context.ts";
import { findBase, gitOf } from "../../project/repository.ts";
import { loadConfig, resolveSettings } from "../../project/settings.ts";
import { confine } from "../../sandbox/io/confine.ts";
import type { SandboxSettings } from "../../sandbox/settings.ts";
import { remove } from "../../system/files.ts";
import { withoutCheckout } from "../../system/git.ts";
import { withPrivateGit, writableGitDirs } from "../../system/git-private.ts";
import { addWorktree, copyUntracked, removeWorktree } from "../../system/git-worktree.ts";
import type { Env } from "../../system/paths.ts";
import { type ProcessResult, runProcess, shellArgv } from "../../system/process.ts";
import type { LineListener } from "../../system/process-output.ts";
import { code } from "../../text/markdown.ts";
import { createRedactor, mapStrings } from "../../text/redact.ts";
import { duration, oneLine, short, withoutColour } from "../../text/text.ts";
import type { DoctorFinding } from "./doctor.ts";

type Named = DoctorFinding & { name: string };
type ShellResult = ProcessResult & Observed & { lastLines: string[] };

interface Scratch {
  context: Context;
  /** Holds the worktree, and the output of what runs there. */
  dir: string;
  id: string;
  commit: string;
  sandbox: SandboxSettings | undefined;
  timeoutSeconds: number;
  signal: AbortSignal;
}

const LAST_LINES = 15;
const CONFIG = "in .ilchul/config.json";

/** Runs setup and the project's checks as a run would on its base, in a scratch worktree and with no agent. */
export async function tryChecks(context: Context, signal: AbortSignal): Promise<Named[]> {
  if (loadConfig(context).untrusted?.length)
    throw new KapiError(
      "untrusted_config",
      "The config came with a clone, so its commands were not run.",
      "kapi trust",
    );
  const git = gitOf(context);
  const base = await findBase(git, undefined);
  const { settings, commands } = await resolveSettings(context, base.commit, {});
  const id = randomBytes(5).toString("hex");
  const dir = join(context.home, "worktrees", `doctor-${id}`);
  const scratch = {
    context,
    dir,
    id,
    commit: base.commit,
    sandbox: settings.sandbox,
    timeoutSeconds: settings.checkTimeoutSeconds,
    signal,
  };
  const without = base.dirty ? ", without your uncommitted changes" : "";
  const where: Named = {
    name: "base",
    status: "ok",
    message: `Trying ${base.name} at ${short(base.commit)}${without}.`,
  };
  try {
    await addWorktree(git, worktreeOf(scratch), base.commit);
    await copyUntracked(git, context.project.root, commands.copy, worktreeOf(scratch));
    const findings = await tryCommands(scratch, commands.baseSetup, commands.verify);
    return mapStrings([where, ...findings], createRedactor(context.env).all);
  } finally {
    await removeWorktree(git, worktreeOf(scratch));
    remove(dir);
  }
}

async function tryCommands(scratch: Scratch, setup: readonly string[], checks: readonly string[]): Promise<Named[]> {
  const findings: Named[] = [];
  for (const command of setup) {
    scratch.context.onProgress(`Running ${oneLine(command)}`);
    const outcome = await runShell(scratch, { command, env: envOf(scratch) });
    const next = `Fix the cause, or set runtime.setup ${CONFIG}.`;
    const finding = outcome.exitCode === 0 ? { status: "ok" as const } : fault(outcome, next);
    findings.push({ name: "setup", command, message: describeRun(command, outcome), ...finding });
    if (outcome.exitCode !== 0) return findings;
  }
  for (const command of checks) {
    scratch.context.onProgress(`Running ${oneLine(command)}`);
    const check = { command, cwd: worktreeOf(scratch), env: envOf(scratch), dir: join(scratch.dir, "tests") };
    const outcome = await observeCheck(check, (instrumented, onLine) => runShell(scratch, instrumented, onLine));
    findings.push({ name: "check", command, ...judgeCheck(command, outcome) });
  }
  const none = {
    message: "No check was found, so each plan must bring its own.",
    next: `Set verification.commands ${CONFIG}.`,
  };
  return checks.length > 0 ? findings : [...findings, { name: "check", status: "warning", ...none }];
}

function judgeCheck(command: string, outcome: ShellResult): DoctorFinding {
  const { report, startFailure, exitCode } = outcome;
  const settings = `set runtime.setup or verification.commands ${CONFIG}.`;
  if (startFailure) {
    const message = `${code(oneLine(command))} cannot start.`;
    return {
      message,
      tests: "unknown",
      ...fault(outcome, `Install or fix ${code(startFailure.missing)}, or ${settings}`),
    };
  }
  const tests = report ? summarize(report, new Set()) : "unknown";
  const failed = failedTests(outcome).map(({ id }) => id);
  const message = [
    describeRun(command, outcome),
    tests === "unknown"
      ? "Its test results are unknown: Kapi cannot read the output, so the exit code decides."
      : `Read as ${tests.runners.join(" and ")}: ${describeCounts(tests)}.`,
    ...(failed.length > 0 ? [`Failed: ${listTests(failed, 10)}.`] : []),
  ].join(" ");
  if (exitCode === 0) return { status: "ok", message, tests };
  if (!failsOnlyInTests(outcome)) return { message, tests, ...fault(outcome, `Fix it, or ${settings}`) };
  return {
    status: "warning",
    message,
    tests,
    next: "A run can complete with these tests failing, and lists them as a caveat.",
  };
}

function fault({ lastLines }: ShellResult, next: string): Pick<DoctorFinding, "status" | "next" | "output"> {
  return { status: "fault", output: lastLines, next };
}

function describeRun(command: string, { exitCode, timedOut, seconds }: ShellResult): string {
  const failure = timedOut ? "timed out" : `failed (exit ${exitCode ?? "by signal"})`;
  return `${code(oneLine(command))} ${exitCode === 0 ? "passed" : failure} in ${duration(seconds)}.`;
}

function worktreeOf({ dir }: Scratch): string {
  return join(dir, "worktree");
}

/** The slots of runs count from 1. */
function envOf(scratch: Scratch): Env {
  const { env, project } = scratch.context;
  const places = { checkout: project.root, worktree: worktreeOf(scratch) };
  return { ...worktreeEnv(withoutCheckout(env), places), KAPI_ROLE: "check", KAPI_SLOT: "0" };
}

async function runShell(
  scratch: Scratch,
  { command, env }: { command: string; env: Env },
  onLine?: LineListener,
): Promise<ShellResult> {
  const spool = join(scratch.dir, "output");
  const lastLines: string[] = [];
  remove(spool);
  const { project, home } = scratch.context;
  const cwd = worktreeOf(scratch);
  const writable = [join(scratch.dir, "tests"), ...writableGitDirs(cwd)];
  const sandbox = confine(scratch.sandbox, { checkout: project.root, kapiHome: home, cwd, writable, env });
  const launch = { argv: shellArgv(command), env };
  let denial: string | undefined;
  const result = await withPrivateGit(gitOf(scratch.context).at(cwd), scratch.commit, () =>
    runProcess({
      ...(sandbox?.wrap(launch) ?? launch),
      cwd,
      spool,
      owner: { run: scratch.id, step: "doctor" },
      timeoutMs: scratch.timeoutSeconds * 1000,
      signal: scratch.signal,
      onLine(line, stream) {
        onLine?.(line, stream);
        denial ??= sandbox?.explain(line);
        if (line.trim() && lastLines.push(withoutColour(line.slice(0, 2000))) > LAST_LINES) lastLines.shift();
      },
    }),
  );
  return { ...result, lastLines: denial ? [...lastLines, denial] : lastLines };
}
