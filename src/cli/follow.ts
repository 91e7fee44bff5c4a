import { type Kapi, KapiError, type Snapshot } from "../client/index.ts";
import { isWorking } from "../core/run.ts";
import { nextStep, runDetail } from "../report/run.ts";
import { paintMarkdown } from "../report/style.ts";
import { printable } from "../text/text.ts";
import { watch } from "./live.ts";
import type { Terminal } from "./terminal.ts";

/** Follows a run, from the event after `after`, until it ends or needs input that it cannot prompt for. */
export async function followInteractively(
  terminal: Terminal,
  kapi: Kapi,
  id: string,
  after: number,
  ask = terminal.canAsk,
): Promise<{ run: Snapshot; screenShown: boolean }> {
  for (let seen = after; ; ) {
    const run = await untilCtrlC(terminal, kapi, id, seen);
    if (!ask || run.status !== "active") return { run, screenShown: false };
    seen = run.seq;
    const { askInPlace } = await import("./ask.ts");
    if (!(await askInPlace(terminal, kapi, run))) return { run, screenShown: true };
  }
}

async function untilCtrlC(terminal: Terminal, kapi: Kapi, id: string, after: number): Promise<Snapshot> {
  const pressed = new AbortController();
  const onCtrlC = (): void => pressed.abort();
  terminal.host.on("SIGINT", onCtrlC);
  const hint = "Ctrl-C interrupts. If you close the terminal, the run goes on.";
  const run = await watch(terminal, kapi, id, { after, signal: pressed.signal, hint }).finally(() =>
    terminal.host.off("SIGINT", onCtrlC),
  );
  if (!isWorking(run)) return run;
  terminal.progress("Interrupting…");
  return kapi.interrupt(id).catch((error: unknown) => {
    // It may have stopped by itself in the same moment.
    if (error instanceof KapiError && !isWorking(kapi.status(id))) return kapi.status(id);
    throw error;
  });
}

export function showRun(terminal: Terminal, kapi: Kapi, run: Snapshot, { screenShown = false } = {}): void {
  terminal.result(run, (paint) => {
    const screen = screenShown ? undefined : kapi.screen(run.id);
    const next = nextStep(run);
    return [
      ...(screen ? [paintMarkdown(screen, paint), ""] : []),
      ...runDetail(screen ? { ...run, tasks: [] } : run, kapi.uiUrl(run), paint),
      ...(next ? ["", `${paint("faint", "Next:")} ${printable(terminal.hint(next))}`] : []),
    ];
  });
}

/** Shows a run that was followed, and sets the exit status from its outcome. */
export function conclude(
  terminal: Terminal,
  kapi: Kapi,
  { run, screenShown }: { run: Snapshot; screenShown?: boolean },
): void {
  if (!terminal.json) terminal.say("");
  showRun(terminal, kapi, run, { screenShown });
  if (["blocked", "failed", "cancelled"].includes(run.status)) terminal.exitCode = 1;
}
