import { short } from "../text/text.ts";
import type { Evidence, EvidenceKind } from "./evidence.ts";
import type { Approval, DecisionKind } from "./run.ts";

export type Stage = "intake" | "objective" | "policy" | "execute" | "evaluate" | "integrate" | "learn" | "close";

export interface EvidenceNeed {
  kind: EvidenceKind;
  /** `all` records of the kind must have this verdict, or `some`. There must be at least one. */
  of: "all" | "some";
  verdict: NonNullable<Evidence["verdict"]>;
  /** `commit`: taken at the commit being judged. `any`: at any commit. */
  fresh: "commit" | "any";
}

export interface Conditions {
  /** Files that the person brought. */
  inputs?: readonly string[];
  /** Files that the run must have written. */
  artifacts?: readonly string[];
  /** An approval of this kind, whose files are still as they were shown. */
  approval?: DecisionKind;
  evidence?: readonly EvidenceNeed[];
}

/** What a run needs to enter a phase. */
export interface Gate<Phase extends string = string> extends Conditions {
  stage: Stage;
  /** Where the run goes when a condition is not met. With none, it blocks. */
  fallbackPhase?: Phase;
}

export interface Facts {
  /** SHA-256 by name, for the files in the run's folder. */
  files: Readonly<Record<string, string>>;
  approvals: readonly Approval[];
  evidence: readonly Evidence[];
  commit: string;
}

/** The conditions that are not met. A missing fact counts as unmet, and the gate opens only on an empty list. */
export function unmetConditions(gate: Conditions, facts: Facts): string[] {
  const files = [...(gate.inputs ?? []), ...(gate.artifacts ?? [])];
  return [
    ...files.filter((name) => !facts.files[name]).map((name) => `${name} is missing`),
    ...(gate.approval ? unmetApproval(gate.approval, facts) : []),
    ...(gate.evidence ?? []).flatMap((need) => unmetEvidence(need, facts)),
  ];
}

/** A plan or a contract can add to a gate. There is no way to take from one. */
export function tighten(gate: Conditions, ...needs: EvidenceNeed[]): Conditions {
  return { ...gate, evidence: [...(gate.evidence ?? []), ...needs] };
}

export function changedFiles(covers: Readonly<Record<string, string>>, files: Facts["files"]): string[] {
  return Object.keys(covers).filter((name) => files[name] !== covers[name]);
}

function unmetApproval(kind: DecisionKind, { approvals, files }: Facts): string[] {
  const approval = approvals.findLast((given) => given.kind === kind);
  if (!approval) return [`nobody has given ${kind}`];
  return changedFiles(approval.covers, files).map((name) => `${name} changed after it was approved`);
}

function unmetEvidence(need: EvidenceNeed, facts: Facts): string[] {
  const taken = facts.evidence.filter(({ kind, verifiedBy }) => kind === need.kind && verifiedBy === "kapi");
  const fresh = taken.filter(({ commit }) => need.fresh === "any" || commit === facts.commit);
  if (taken.length === 0) return [`there is no ${need.kind} evidence`];
  if (fresh.length === 0) return [`the ${need.kind} evidence was not taken at ${short(facts.commit)}`];
  const others = fresh.filter(({ verdict }) => verdict !== need.verdict);
  const met = need.of === "all" ? others.length === 0 : others.length < fresh.length;
  return met ? [] : others.map(({ summary }) => summary);
}
