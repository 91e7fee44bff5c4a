import { setTimeout as sleep } from "node:timers/promises";
import type { ExtensionContext } from "@earendil-works/pi-coding-agent";
import type { Kapi, Snapshot } from "../client/index.ts";
import { hasEnded, isWorking } from "../core/run.ts";
import { onEscape } from "./escape.ts";
import type { Screen } from "./screen.ts";
import { announcement } from "./views.ts";
import { Widget } from "./widget.ts";

const POLL_MS = 100;

/** Follows one run, whichever client steers it, and posts a message when it needs the user or ends. */
export class Attachment {
  readonly id: string;
  readonly #kapi: Kapi;
  readonly #screen: Screen;
  readonly #widget: Widget;
  readonly #stopped = new AbortController();
  #run: Snapshot;
  #announced: string | undefined;

  constructor(kapi: Kapi, id: string, screen: Screen, context: ExtensionContext, onLost: () => void) {
    this.id = id;
    this.#kapi = kapi;
    this.#screen = screen;
    this.#run = kapi.status(id);
    this.#widget = new Widget(context);
    if (hasEnded(this.#run)) this.#announced = announcementKey(this.#run);
    const stopListening = onEscape(context, this.#widget, () => this.#interrupt());
    this.#stopped.signal.addEventListener("abort", () => {
      stopListening();
      this.#widget.remove();
    });
    this.#follow().catch((error: unknown) => {
      if (this.#stopped.signal.aborted) return;
      screen.refuse(error, this.#run.mode);
      onLost();
    });
  }

  /** The latest snapshot that was read. */
  get run(): Snapshot {
    return this.#run;
  }

  stop(): void {
    this.#stopped.abort();
  }

  async #follow(): Promise<void> {
    const { signal } = this.#stopped;
    while (!signal.aborted) {
      const run = await this.#kapi.wait(this.id, {
        signal,
        after: this.#run.seq,
        onUpdate: (update) => {
          this.#run = update.run;
          if (isWorking(update.run)) this.#announced = undefined;
          if (!signal.aborted) this.#widget.update(update);
        },
      });
      if (signal.aborted) return;
      this.#run = run;
      this.#widget.update({ run, events: [], workers: [] });
      this.#announce(run);
      do await sleep(POLL_MS, undefined, { signal, ref: false });
      while (this.#kapi.status(this.id).seq === run.seq);
    }
  }

  #announce(run: Snapshot): void {
    if (this.#announced === announcementKey(run)) return;
    this.#announced = announcementKey(run);
    this.#screen.tell(announcement(this.#kapi, run), run);
  }

  #interrupt(): boolean {
    if (!isWorking(this.#run)) return false;
    this.#kapi.interrupt(this.id).catch((error: unknown) => {
      // It may have stopped by itself in the same moment.
      if (isWorking(this.#run)) this.#screen.refuse(error, this.#run.mode);
    });
    return true;
  }
}

function announcementKey({ status, pendingDecision, pendingQuestion, blocker }: Snapshot): string {
  return [status, pendingDecision?.id, pendingQuestion?.id, blocker?.message].join();
}
