import type { StartFailure } from "../checks/start-failure.ts";
import type { TestSummary } from "../checks/summary.ts";
import type { Caveat } from "./caveats.ts";
import type { Finding } from "./results.ts";

/** Where a payload lives, and what it held when it was cited. */
export interface Reference {
  ref: string;
  sha256: string;
}

export type EvidenceKind =
  | "setup"
  | "baseline"
  | "red"
  | "check"
  | "old_tests"
  | "test_changes"
  | "probe"
  | "caveats"
  | "scope"
  | "benchmark"
  | "review"
  | "closeout"
  | "coverage"
  | "culprit"
  | "consensus"
  | "note";

/** `sha256` is that of the output which the record cites. */
export interface Evidence extends Reference {
  kind: EvidenceKind;
  summary: string;
  verdict?: "pass" | "fail" | "approve" | "revise" | "block";
  command?: string;
  exitCode?: number | null;
  /** For a check. `unknown`: its output could not be read, so the exit code decided. */
  tests?: TestSummary | "unknown";
  /** For a check that never got as far as a test. `mayBeProvided`: a task of the plan could add what is missing. */
  startFailure?: StartFailure & { mayBeProvided?: boolean };
  /** For a failed command with no failed test to show: the end of its output. */
  lastLines?: string;
  /** For a check that was run again: the evidence of the run before. */
  firstRun?: string;
  /** For a closing check: it failed on the base too, with no test results to compare. */
  brokenOnBase?: true;
  caveats?: Caveat[];
  /** The caveats that an attempt's work would bring. */
  caveatsIfMerged?: Caveat[];
  /** The files that it is about. */
  files?: string[];
  /** For a review: its ruling on each numbered criterion. */
  criteria?: { number: number; met: boolean; evidence: string }[];
  /** For a review that approves: what it found that was not worth another attempt. */
  minorFindings?: Finding[];
  commit?: string;
  task?: string;
  role?: string;
  phase: string;
  worker?: string;
  seconds?: number;
  at: string;
  /** Only what Kapi saw for itself can open a gate. */
  verifiedBy: "kapi" | "person";
  /** The person's name. */
  by?: string;
}

export function failures(evidence: readonly Evidence[]): Evidence[] {
  return evidence.filter(({ verdict }) => verdict === "fail");
}

export function cite({ ref, sha256 }: Reference): Reference {
  return { ref, sha256 };
}

/** Where a piece of evidence's output is, in the run's folder. */
export function evidenceOutput(id: string): string {
  return `evidence/${id}.log`;
}

export function outputPath({ ref }: Reference): string {
  return evidenceOutput(ref.replace("evidence://", ""));
}

export function isApprovalOf(commit: string, { kind, verdict, commit: reviewed }: Evidence): boolean {
  return kind === "review" && verdict === "approve" && reviewed === commit;
}

/** Why commands failed, for a person: the failing tests with their messages, or else the last lines of the output. */
export function describeCauses(failed: readonly Evidence[]): string {
  const lines = failed.slice(0, 3).flatMap(({ tests, lastLines }) => {
    const fresh = typeof tests === "object" ? tests.failures.filter(({ onBase }) => !onBase) : [];
    const indented = (text: string): string[] =>
      text.split("\n").flatMap((line) => (line.trim() ? `    ${line.trimEnd()}` : []));
    return [
      ...fresh.flatMap(({ name, message }) => [`  ✗ ${name}`, ...indented(message)]),
      ...indented(lastLines ?? ""),
    ];
  });
  return lines.join("\n");
}

/** A message, with the causes below it. */
export function withCauses(message: string, failed: readonly Evidence[]): string {
  return [message, describeCauses(failed)].filter(Boolean).join("\n");
}
