import type { ReportData, Snapshot, StartOptions } from "../client/index.ts";
import type { RecordedEvent } from "../core/events.ts";
import type { Html } from "../text/html.ts";
import type { Paint, Tone } from "./style.ts";

export type Line = readonly [tone: Tone, text: string];

export interface Demo {
  intro: string;
  /** `start` takes a run to its end. `root` is the demo's repository. */
  play(start: (options: StartOptions) => Promise<Snapshot>, root: string): Promise<Snapshot>;
  /** The command to try next, in the viewer's own repository. */
  yourTurn: string;
}

/** How a mode's runs are shown, in the terminal, in Pi and on a page. */
export interface ModeView {
  /** A few words, such as "2/5 tasks". */
  progress?(run: Snapshot): string;
  /** Further rows for the table at the top of `kapi status`. */
  facts?(run: Snapshot): Record<string, string>;
  /** The lines below that table. A list of results is cut to `rows`. */
  detail?(run: Snapshot, rows: number, paint: Paint): string[];
  /** Whether the live view and the demo show `detail` too. */
  showsDetailLive?: true;
  /** The command that follows a completed run, if it is not the usual one for a branch. */
  afterCompletion?(run: Snapshot): string | undefined;
  /** What an answer can be, besides an answer. */
  answerHint?: { terminal: string; pi: string };
  /** The lines for one of the mode's own events. */
  narrate(event: RecordedEvent): Line[];
  /** Loaded only for a page, since charts are slow to import. */
  loadPage?(): Promise<(data: ReportData) => Html[]>;
  demo?: Demo;
}
