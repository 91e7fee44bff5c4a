import type { Placement } from "../../src/core/calls.ts";
import type { Evidence } from "../../src/core/evidence.ts";
import { describeFinding, listFindings } from "../../src/core/results.ts";
import type { Result } from "../../src/core/roles.ts";
import { effectiveVerdict } from "../../src/review/verdict.ts";
import { someOf } from "../../src/text/text.ts";
import type { ActivityContext } from "../run/context.ts";
import { writeEvidence } from "../run/evidence.ts";

export function reviewEvidence(
  ctx: ActivityContext,
  call: Placement & { commit: string },
  review: Result<"reviewer">,
  more: Pick<Evidence, "criteria" | "minorFindings"> = {},
): Evidence {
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
    ctx,
    call.step,
    { ...observation, ...more, summary: `the reviewer says ${verdict}${findings}` },
    listFindings(review.findings),
  );
}
