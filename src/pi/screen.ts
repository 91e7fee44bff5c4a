import type { ExtensionAPI, ExtensionContext } from "@earendil-works/pi-coding-agent";
import type { Snapshot } from "../client/index.ts";
import { printable } from "../text/text.ts";
import { type Line, layOut, paintOf, plainText, type View } from "./layout.ts";
import { ENTRY } from "./names.ts";
import { refusal } from "./views.ts";

/** Kapi's output in a Pi session. It remembers which questions and decisions the user has been shown. */
export class Screen {
  readonly #pi: ExtensionAPI;
  readonly #context: ExtensionContext;
  readonly #shown = new Set<string>();
  #isOpen = true;

  constructor(pi: ExtensionAPI, context: ExtensionContext) {
    this.#pi = pi;
    this.#context = context;
    // Pi's own rendering of Markdown drops characters, and the user must see all that they approve.
    pi.registerMessageRenderer<Line[]>(ENTRY.card, ({ details = [] }) => layOut(() => details));
    pi.registerEntryRenderer<Line[]>(ENTRY.card, ({ data = [] }) => layOut(() => data));
  }

  /** For the user alone. `run` is the run whose question or decision the view holds in full. */
  show(view: View, run?: Snapshot): void {
    this.#print(view, "info");
    this.#remember(run);
  }

  /** For the user and the session's model. Pi would hold such a message back while the model is busy. */
  tell(view: View, run: Snapshot): void {
    if (this.#context.hasUI && this.#context.isIdle()) {
      const details = view(paintOf(this.#context));
      this.#pi.sendMessage({ customType: ENTRY.card, content: plainText(view), details, display: true });
    } else this.#print(view, "info");
    this.#remember(run);
  }

  /** A progress line. Pi replaces the previous one with it. */
  note(progress: string): void {
    if (this.#isOpen) this.#context.ui.notify(printable(progress));
  }

  refuse(error: unknown, mode?: string): void {
    this.#print(refusal(error, mode), "error");
  }

  hasShown(run: Snapshot): boolean {
    return this.#shown.has(pendingKey(run));
  }

  /** Pi throws at any use of a closed session, and a slow call may end after that. */
  close(): void {
    this.#isOpen = false;
  }

  #print(view: View, level: "info" | "error"): void {
    if (!this.#isOpen) return;
    const { mode, ui } = this.#context;
    if (mode === "tui") this.#pi.appendEntry(ENTRY.card, view(paintOf(this.#context)));
    else if (mode === "rpc") ui.notify(plainText(view), level);
    else console.error(plainText(view));
  }

  #remember(run: Snapshot | undefined): void {
    if (run) this.#shown.add(pendingKey(run));
  }
}

function pendingKey({ id, pendingDecision, pendingQuestion }: Snapshot): string {
  return [id, pendingDecision?.id, pendingQuestion?.id].join();
}
