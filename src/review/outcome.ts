import { count } from "../text/text.ts";
import type { ReviewOpinion, WeighedFinding } from "./findings.ts";
import type { ChangedFile, DiffMetrics } from "./metrics.ts";
import type { PullRequestStatus } from "./pull-request.ts";
import type { ChangeRisk, Requirement } from "./risk-class.ts";

export interface Revision {
  name: string;
  commit: string;
}

export interface Range {
  base: Revision;
  head: Revision;
  /** The diff runs from here to the head. */
  mergeBase: string;
}

export type Reviewer =
  | { kind: "agent"; adapter: string; costUsd: number | null; skills: Record<string, string> }
  | { kind: "file"; path: string }
  | { kind: "nobody"; reason: string };

export type ReviewOutcome = "blocked" | "changes_requested" | "passed" | "unreviewed";

/** What `kapi review --json` prints. */
export interface Review extends Range {
  schemaVersion: 1;
  outcome: ReviewOutcome;
  metrics: DiffMetrics;
  risk: ChangeRisk;
  requiredEvidence: Requirement[];
  reviewer: Reviewer;
  findings: WeighedFinding[];
  files: ChangedFile[];
  pullRequest: PullRequestStatus | null;
}

export function outcomeOf(
  reviewer: Reviewer,
  verdict: ReviewOpinion["verdict"],
  findings: readonly WeighedFinding[],
): ReviewOutcome {
  const has = (severity: WeighedFinding["severity"]): boolean =>
    findings.some((finding) => finding.severity === severity);
  if (reviewer.kind === "nobody") return "unreviewed";
  if (has("blocker")) return "blocked";
  return has("major") || (verdict ?? "approve") !== "approve" ? "changes_requested" : "passed";
}

/** A review's objections to merging. */
export function objectionsOf({ outcome, findings }: Pick<Review, "outcome" | "findings">): string[] {
  const blockers = findings.filter(({ severity }) => severity === "blocker").length;
  if (outcome === "blocked") return [`this review found ${count(blockers, "blocker")}`];
  return outcome === "changes_requested" ? ["this review asks for changes"] : [];
}
