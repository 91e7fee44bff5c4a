import type { Budget } from "../../domain/budget.ts";
import type { Backend, Commands } from "../../domain/config.ts";
import type { Depth } from "../../domain/interview/rules.ts";
import type { Role } from "../../domain/roles.ts";
import type { Base, Mode, Work } from "../../domain/run.ts";
import type { Terms } from "../../domain/screen.ts";
import type { Context } from "../context.ts";

export interface StartOptions {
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
  /** Approves the first decision without asking, if its risk is low or medium and nothing is held against it. */
  yes?: boolean;
  budget?: Partial<Budget>;
  /** Ralph and autoresearch: an approved interview, whose spec the run takes over. */
  interview?: string;
  /** An interview: how far to go. */
  depth?: Depth;
  /** Ralph: a plan file, which takes the place of planning. */
  plan?: string;
  /** Autoresearch: a contract file, or a folder that pi-autoresearch left. */
  contract?: string;
  /** Integrate: the runs to merge. By default all that are completed and not yet integrated. */
  sources?: string[];
}

/** What a mode makes of a start, before anything is written. */
export interface Intake<M extends Mode> {
  /** Empty when the user gave none and the mode cannot do without. */
  goal: string;
  work: Work[M];
  /** The run's first files, by name. */
  files: Record<string, string>;
  /** The roles that the run is sure to need. */
  roles: readonly Role[];
  /** The branch's type when the goal suggests none, or null for a mode that makes no branch. */
  changeType: string | null;
  /** What `--dry-run` shows, and adds to its JSON. */
  preview(title: string, terms: Terms): { screen: string } & Record<string, unknown>;
}

export type TakeIn<M extends Mode> = (
  context: Context,
  options: StartOptions & { goal: string },
  ground: { base: Base; commands: Commands; budget: Budget },
) => Intake<M> | Promise<Intake<M>>;
