import type { Kapi, Snapshot, Update, WaitOptions } from "../client/index.ts";
import { isWorking } from "../core/run.ts";
import { narrate } from "../report/narrate.ts";
import { liveLines } from "../report/run.ts";
import type { Terminal } from "./terminal.ts";

const BELL = "\x07";
const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

/** Follows a run, printing its events as they arrive. On a terminal, what it is doing now stays below them. */
export async function watch(
  terminal: Terminal,
  kapi: Kapi,
  id: string,
  options: WaitOptions & { hint: string },
): Promise<Snapshot> {
  const view = terminal.isLive ? await liveView(terminal, kapi, options.hint) : undefined;
  const before = kapi.status(id);
  const hasNews = isWorking(before) || before.seq > (options.after ?? before.seq);
  try {
    const run = await kapi.wait(id, {
      ...options,
      onUpdate(update) {
        for (const line of update.events.flatMap((event) => narrate(event, terminal.paint))) terminal.say(line);
        view?.draw(update);
      },
    });
    if (view && hasNews && !isWorking(run)) terminal.host.stderr.write(BELL);
    return run;
  } finally {
    view?.close();
  }
}

async function liveView(
  terminal: Terminal,
  kapi: Kapi,
  hint: string,
): Promise<{ draw(update: Update): void; close(): void }> {
  const [{ createLogUpdate }, { default: truncate }] = await Promise.all([
    import("log-update"),
    import("cli-truncate"),
  ]);
  const { stderr } = terminal.host;
  const { paint, say } = terminal;
  const block = createLogUpdate(stderr, { showCursor: true });
  let frame = 0;
  terminal.say = (line) => {
    block.clear();
    say(line);
  };
  return {
    draw(update) {
      if (!isWorking(update.run)) return;
      const [headline, ...doing] = liveLines(update, Date.now(), paint);
      const lines = [
        "",
        `${paint("code", SPINNER[frame++ % SPINNER.length] ?? "")} ${headline}`,
        ...doing,
        paint("faint", `  ${hint}`),
      ];
      const url = kapi.uiUrl(update.run);
      // Cleared first: a block that grows at the bottom of the screen would otherwise erase a line above it.
      block.clear();
      // The link is not truncated, since that would break it.
      block(
        [
          ...lines.map((line) => truncate(line, (stderr.columns || 80) - 1)),
          ...(url ? [paint("faint", `  ${url}`)] : []),
        ].join("\n"),
      );
    },
    close() {
      block.clear();
      terminal.say = say;
    },
  };
}
