import type * as follow from "../cli/follow.ts";
import type { withKapi } from "../cli/options.ts";
import type { Terminal } from "../cli/terminal.ts";
import type { ReportData, Snapshot, StartOptions } from "../client/index.ts";
import type { RecordedEvent } from "../core/events.ts";
import type { Evidence } from "../core/evidence.ts";
import type { Flag, FlagValues } from "../flags/flag.ts";
import type { Html } from "../text/html.ts";
import type { Paint, Tone } from "./style.ts";

export type EventLine = readonly [tone: Tone, text: string];

/** The main list of what is up for approval, such as a plan's tasks. */
export interface Outline {
  heading: string;
  items: string[];
}

export interface Demo {
  intro: string;
  /** The demo whose repository it uses, if it has none of its own. */
  project?: string;
  /** Whether its result is what was agreed, and not a change. */
  endsInContract?: true;
  /** What it answers, in order, where the viewer cannot be asked. */
  answers?: readonly string[];
  /** `start` takes a run to its end. `root` is the demo's repository. */
  run(start: (options: StartOptions) => Promise<Snapshot>, root: string): Promise<Snapshot>;
  /** The command to try next, in the viewer's own repository. */
  yourTurn: string;
}

/** What the CLI passes to a mode's command. The CLI imports the views, so they cannot import it. */
export interface CommandContext extends Pick<typeof follow, "followInteractively" | "conclude" | "showRun"> {
  terminal: Terminal;
  withKapi: typeof withKapi;
}

export type CommandAction = (cli: CommandContext, args: readonly string[], flags: FlagValues) => Promise<void>;

/** A CLI command of a mode's own. Without an action, it is a group of the commands below it. */
export interface ModeCommand {
  /** The commands above it, such as `["skill"]`. */
  parents: readonly string[];
  usage: string;
  description: string;
  flags?: readonly Flag[];
  examples?: readonly string[];
  loadAction?(): Promise<CommandAction>;
}

/** How a mode's runs are started and shown, in the terminal, in Pi and on a page. */
export interface ModeView {
  /** Its own flags of `kapi start` and of its command in Pi. Each sets the start option of its name. */
  startFlags?: readonly Flag[];
  commands?: readonly ModeCommand[];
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
  /** Shown beside the goal and the risk, at the approval prompt and on a page. `screen` is the approval screen. */
  outline?(run: Snapshot, screen: string): Outline;
  /** What an answer can be, besides an answer. */
  answerHint?: { terminal: string; pi: string };
  /** The lines for one of the mode's own events. */
  narrate(event: RecordedEvent): EventLine[];
  /** The lines for evidence of a kind that the mode records. */
  narrateEvidence?(evidence: Evidence): EventLine[];
  /** The kinds of evidence that its page shows in its own way, so the general list leaves them out. */
  evidenceOnOwnPage?: readonly Evidence["kind"][];
  /** Loaded only for a page, since charts are slow to import. */
  loadPage?(): Promise<(data: ReportData) => Html[]>;
  demo?: Demo;
}
