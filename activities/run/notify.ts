import { join } from "node:path";
import which from "which";
import { LastLines } from "../../src/agents/program.ts";
import type { RecordedEvent } from "../../src/core/events.ts";
import { safeName } from "../../src/core/names.ts";
import type { Notice } from "../../src/core/notices.ts";
import { NOTIFY_LOG, noticeOf } from "../../src/core/notices.ts";
import { appendFile, remove } from "../../src/system/files.ts";
import type { Env } from "../../src/system/paths.ts";
import { runProcess } from "../../src/system/process.ts";
import type { ActivityContext } from "./context.ts";

const TIMEOUT_SECONDS = 30;
const APPLESCRIPT = ["on run argv", "display notification (item 2 of argv) with title (item 1 of argv)", "end run"];

/** Tells the person once that the run needs them or has ended. It does not wait, and a failure only goes to a log. */
export function notify(ctx: ActivityContext, events: readonly RecordedEvent[]): void {
  const notice = noticeOf(ctx.state, events);
  if (!notice) return;
  // A run whose settings are damaged must still be able to save that it is blocked.
  const { command, desktop = true } = ctx.settings?.notify ?? {};
  const programs = [command, desktop && desktopCommand(notice, ctx.env)].flatMap((argv) => (argv ? [argv] : []));
  if (programs.length === 0 || !ctx.privateDir.claimNotice(notice.key)) return;
  for (const [index, argv] of programs.entries()) void send(ctx, notice, argv, index).catch(() => {});
}

function desktopCommand({ title, text }: Notice, env: Env): string[] | undefined {
  if (process.platform === "darwin")
    return ["/usr/bin/osascript", ...APPLESCRIPT.flatMap((line) => ["-e", line]), "--", title, text];
  const program = which.sync("notify-send", { path: env.PATH || "/usr/bin:/bin", nothrow: true });
  // The body is read as markup, after its backslash escapes.
  const body = text.replace(/[&<>\\]/g, (sign) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[sign] ?? "\\\\");
  return program ? [program, "--app-name=Kapi", "--", title, body] : undefined;
}

async function send(
  { folder, privateDir, project, state, env, redact }: ActivityContext,
  notice: Notice,
  argv: string[],
  index: number,
): Promise<void> {
  const spool = join(privateDir.notices, `${safeName(notice.key)}-${index}`);
  const output = new LastLines();
  const { exitCode, timedOut } = await runProcess({
    argv,
    cwd: project.root,
    env: { ...env, KAPI_NOTICE: `${notice.title}. ${notice.text}`, KAPI_PROJECT: project.root },
    input: `${JSON.stringify(folder.snapshot())}\n`,
    spool,
    // Not the run's own mark, or the run's next stop would end it.
    owner: { run: `${state.uid}notice`, step: spool },
    timeoutMs: TIMEOUT_SECONDS * 1000,
    signal: new AbortController().signal,
    onLine: (line) => output.add(line),
  }).finally(() => remove(spool));
  if (exitCode === 0) return;
  const ending = timedOut ? `was stopped after ${TIMEOUT_SECONDS} s` : `exited with ${exitCode}`;
  appendFile(
    folder.path(NOTIFY_LOG),
    redact.all(`${new Date().toISOString()} ${argv[0]} ${ending}.\n${output.text()}\n`),
  );
}
