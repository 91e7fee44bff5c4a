import type { Placement } from "../src/domain/calls.ts";
import type { Evidence } from "../src/domain/evidence.ts";
import { describeFinding, listFindings, type Result } from "../src/domain/results.ts";
import { effectiveVerdict } from "../src/domain/review/verdict.ts";
import { someOf } from "../src/domain/text.ts";
import { writeEvidence } from "./evidence.ts";
import type { Site } from "./site.ts";

export function reviewEvidence(site: Site, call: Placement & { commit: string }, review: Result<"reviewer">): Evidence {
  const verdict = effectiveVerdict(review);
  const findings = review.findings.length > 0 ? `: ${someOf(review.findings.map(describeFinding), 3)}` : "";
  const observation = {
    kind: "review",
    role: "reviewer",
    verdict,
    task: call.task,
    commit: call.commit,
    worker: String(call.slot),
  } as const;
  return writeEvidence(
    site,
    call.step,
    { ...observation, summary: `the reviewer says ${verdict}${findings}` },
    listFindings(review.findings),
  );
}
