import type { ExtensionContext } from "@earendil-works/pi-coding-agent";
import type { Snapshot, Update } from "../client/index.ts";
import { numberOf } from "../core/names.ts";
import { hasEnded } from "../core/run.ts";
import { VIEWS } from "../modes/views.ts";
import { narrate } from "../report/narrate.ts";
import { liveLines } from "../report/run.ts";
import { layOut, paintOf } from "./layout.ts";
import { inPi } from "./slash.ts";

const KEY = "kapi";
const RECENT_EVENTS = 2;

interface Terminal {
  requestRender(): void;
  getFocusedComponent?(): object | null;
}

/** A few live lines above the editor. */
export class Widget {
  readonly #context: ExtensionContext;
  #terminal: Terminal | undefined;
  #recent: string[] = [];
  #lines: string[] = [];

  constructor(context: ExtensionContext) {
    this.#context = context;
    if (context.mode !== "tui") return;
    context.ui.setWidget(KEY, (terminal) => {
      this.#terminal = terminal;
      return layOut(() => this.#lines.map((clipped) => ({ clipped })));
    });
  }

  update(update: Update): void {
    const paint = paintOf(this.#context);
    const narrated = update.events.flatMap((event) => narrate(event, paint));
    this.#recent = [...this.#recent, ...narrated].slice(-RECENT_EVENTS);
    const hint = hintFor(update.run);
    // A run that is not working shows its results, and no workers.
    const [headline, ...detail] = liveLines(hint ? { ...update, workers: [] } : update, Date.now(), paint);
    const lines = [
      `${paint("code", "kapi")} ${headline}`,
      ...(hint ? [] : this.#recent.map((line) => `  ${line}`)),
      ...detail,
      `  ${paint("faint", hint ?? "Esc interrupts · /kapi-clear detaches, and the run goes on")}`,
    ];
    if (lines.join("\n") === this.#lines.join("\n")) return;
    this.#lines = lines;
    if (this.#terminal) this.#terminal.requestRender();
    else this.#context.ui.setWidget(KEY, lines);
  }

  /** Of Pi's components, only the editor takes pasted text at a cursor. */
  editorHasFocus(): boolean {
    return "insertTextAtCursor" in (this.#terminal?.getFocusedComponent?.() ?? {});
  }

  remove(): void {
    this.#context.ui.setWidget(KEY, undefined);
  }
}

/** What the user can do now, unless the run is working. */
function hintFor(run: Snapshot): string | undefined {
  const command = (verb: string): string => inPi(`kapi ${verb} ${numberOf(run.id)}`, run.mode);
  if (hasEnded(run)) return "/kapi-clear detaches";
  if (run.blocker) return `${command("resume")} goes on`;
  if (run.pendingDecision) return `${command("approve")}, or say what to change`;
  if (!run.pendingQuestion) return undefined;
  return ["Your next message is the answer", VIEWS[run.mode].answerHint?.pi].filter(Boolean).join(" · ");
}
