import type { Budget } from "../core/budget.ts";
import type { Backend, ProjectCommands } from "../core/config.ts";
import type { Role } from "../core/roles.ts";
import type { Base, Checkpoint, Mode, Work } from "../core/run.ts";
import type { Terms } from "../core/screen.ts";
import type { ModeOptions, ModeReportData } from "../modes/clients.ts";
import type { RunFolder } from "../store/run-folder.ts";
import type { Context } from "./context.ts";

/** The options of every mode, and those that a mode declares for itself. */
export interface StartOptions extends ModeOptions {
  mode: Mode;
  goal?: string;
  /** A file that holds the goal. */
  goalFile?: string;
  slug?: string;
  /** A branch, tag or commit. By default `dev` if there is one, else `HEAD`. */
  base?: string;
  /** The backend for every role, over the config. */
  agent?: string;
  /** The backend for roles that the config leaves open. */
  defaultAgent?: Backend;
  /** Approves the first decision without asking, if its risk is low or medium and no objection is open. */
  yes?: boolean;
  budget?: Partial<Budget>;
  /** An approved interview, whose spec the run takes over. */
  interview?: string;
  /** An ended run, whose result, goal and notes this one builds on. */
  after?: string;
}

/** What a run set out to do and did, in a line each. */
export interface RunSummary {
  criteria: string[];
  /** Its tasks, its kept experiments or its sources. */
  parts: string[];
  /** What its agents learned. */
  notes?: string[];
}

/** A mode's validated start input. Nothing has been written yet. */
export interface Intake<M extends Mode> {
  /** Empty when the user gave none and the mode cannot do without. */
  goal: string;
  work: Work[M];
  /** The name of the run's strategy. Statistics are kept for each strategy. */
  strategy?: string;
  /** The run's first files, by name. */
  files: Record<string, string>;
  /** The roles that the run is sure to need. */
  roles: readonly Role[];
  /** The branch's type when the goal suggests none, or null for a mode that makes no branch. */
  changeType: string | null;
  /** What `--dry-run` shows, and adds to its JSON. */
  preview(title: string, terms: Terms): { screen: string } & Record<string, unknown>;
}

export type IntakeReader<M extends Mode> = (
  context: Context,
  options: StartOptions & { goal: string },
  project: { base: Base; commands: ProjectCommands },
) => Intake<M> | Promise<Intake<M>>;

/** What the client needs of a mode. */
export interface ModeClient<M extends Mode> {
  /** The mode-specific start options that it accepts. */
  options: readonly (keyof ModeOptions | "interview" | "after")[];
  intake: IntakeReader<M>;
  /** The mode's own part of what a report page shows. */
  reportData?(folder: RunFolder, state: Checkpoint<M>): ModeReportData;
  summarize?(folder: RunFolder, state: Checkpoint<M>): RunSummary;
  /** The branch that holds its result, if it has none of its own. */
  resultBranch?: string;
  /** The diffs that the page shows, by id. By default one for the whole run, with the id "". */
  diffRanges?(state: Checkpoint<M>): { id: string; base: string | null; commit: string | null }[];
}
