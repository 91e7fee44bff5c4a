import type { Opinion } from "./findings.ts";
import type { Reviewer } from "./outcome.ts";

/** Who reviewed, and what they said. */
export interface AgentReview {
  reviewer: Reviewer;
  opinion: Opinion;
}

export function nobody(reason: string): AgentReview {
  return { reviewer: { kind: "nobody", reason }, opinion: { findings: [] } };
}

/** The opinion, with each absolute path below `root` written as git would name it. */
export function relativeTo(root: string, opinion: Opinion): Opinion {
  const findings = opinion.findings.map((finding) =>
    finding.file?.startsWith(`${root}/`) ? { ...finding, file: finding.file.slice(root.length + 1) } : finding,
  );
  return { ...opinion, findings };
}
