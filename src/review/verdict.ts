import type { Finding } from "../core/results.ts";
import type { Result } from "../core/roles.ts";

/** Below this confidence, a blocker is only a question. */
const SURE_ENOUGH = 0.5;

export function blocksMerge({ severity, confidence }: Finding): boolean {
  return severity === "blocker" && (confidence ?? 1) >= SURE_ENOUGH;
}

/** An approval that names a blocker is no approval. */
export function effectiveVerdict({ verdict, findings }: Result<"reviewer">): Result<"reviewer">["verdict"] {
  return verdict === "approve" && findings.some(blocksMerge) ? "revise" : verdict;
}
