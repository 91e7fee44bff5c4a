import type { Caveat } from "../../core/caveats.ts";
import type { Reference } from "../../core/evidence.ts";
import type { FrozenContract } from "../autoresearch/contract.ts";

export const TARGET = "dev";

export const INTEGRATE_FILES = {
  sources: "sources.json",
  plan: "merge-plan.json",
  page: "merge-plan.md",
  matrix: "conflict-matrix.md",
  coverage: "coverage.json",
  report: "integration-report.md",
} as const;

/** A task or a kept experiment. */
export interface Unit {
  id: string;
  title: string;
  base: string;
  commit: string;
}

/** A completed run, as it was proved. */
export interface Source {
  id: string;
  goal: string;
  branch: string;
  base: string;
  /** The commit that its evidence names. */
  commit: string;
  checks: string[];
  /** Those of `checks` in which a test that fails on `dev` may go on failing. The others must pass in full. */
  excusable?: string[];
  caveats?: Caveat[];
  /** The runs that it was built on with `--after`, oldest first. They are merged as a part of it. */
  includes?: string[];
  /** Whether a reviewer approved the whole change at `commit`. */
  isReviewedWhole?: boolean;
  criteria: string[];
  /** Patterns that its plan, contract or spec ruled out. */
  excluded: string[];
  units: Unit[];
  benchmark?: { contract: FrozenContract; script: string; baseline: string; steady: boolean };
}

/** `merge-plan.json`. */
export interface MergePlan {
  /** In the order of merging. */
  sources: Source[];
  /** The files in which each pair conflicts. `dev` is one of the names. */
  conflicts: { between: [string, string]; files: string[] }[];
  /** Files in which the user has allowed a resolution to drop a side. */
  accepted: string[];
  /** The default branch, when it has all of `dev` and more. `dev` is first brought up to it. */
  catchUp?: { ref: string; commit: string };
}

export interface Merge {
  source: string;
  onto: string;
  commit: string;
  resolution?: { files: string[]; reasons: Reference; dropped: string[] };
}

export type Cause = "scope" | "conflict" | "verification" | "intent";

export interface IntegrateWork {
  order: string[];
  /** Where `dev` stood when merging began, or null if it did not exist. Undefined before merging has begun. */
  target?: string | null;
  /** Whether the plan first brings `dev` up to the default branch. */
  catchesUp?: boolean;
  /** The commit that does so. The sources are merged onto it. */
  start?: string;
  merges: Merge[];
  /** Resolutions tried since the last resume, by source, and in all. */
  tries: Record<string, number>;
  resolutions: number;
  /** What was wrong with the last resolution, or what the last consensus held against the merge. */
  objections: Reference[];
  /** Why the last resolution was rejected. */
  lastFault?: string;
  /** Since the last resume. */
  rounds: number;
  devMoves: number;
  /** Consensus rounds in all. */
  debates: number;
}

export type IntegrateEvent =
  | { type: "merge_planned"; order: string[]; catchesUp?: boolean }
  | { type: "merge_started"; target: string | null; start?: string }
  | { type: "source_merged"; merge: Merge }
  | { type: "resolution_rejected"; source: string; summary: string; objections: Reference[] }
  | { type: "consensus_ended"; verdict: string; cause?: Cause; rationale: string; objections: Reference[] }
  | { type: "dev_moved_meanwhile" }
  | { type: "dev_advanced"; commit: string };

export interface IntegrateView {
  sources: { id: string; merged: boolean; conflicts: string[] }[];
}

export function newIntegrateWork(order: string[]): IntegrateWork {
  return { order, merges: [], tries: {}, resolutions: 0, objections: [], rounds: 0, devMoves: 0, debates: 0 };
}

/** The files in which two sources conflict, or undefined when they merge cleanly. */
export function conflictsBetween({ conflicts }: MergePlan, a: string, b: string): string[] | undefined {
  return conflicts.find(({ between }) => between.includes(a) && between.includes(b))?.files;
}

/** The commit that the sources are merged onto. */
export function startOf({ work, base }: { work: IntegrateWork; base: { commit: string } }): string {
  return work.start ?? work.target ?? base.commit;
}
