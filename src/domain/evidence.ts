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
