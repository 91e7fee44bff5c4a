import type { ReviewOpinion } from "./findings.ts";
import type { Reviewer } from "./outcome.ts";

/** The reviewer and its findings. */
export interface AgentReview {
  reviewer: Reviewer;
  opinion: ReviewOpinion;
}

export function noReview(reason: string): AgentReview {
  return { reviewer: { kind: "nobody", reason }, opinion: { findings: [] } };
}

/** The opinion, with each absolute path below `root` written as git would name it. */
export function relativeTo(root: string, opinion: ReviewOpinion): ReviewOpinion {
  const findings = opinion.findings.map((finding) =>
    finding.file?.startsWith(`${root}/`) ? { ...finding, file: finding.file.slice(root.length + 1) } : finding,
  );
  return { ...opinion, findings };
}
