import type { Risk } from "../src/domain/risk.ts";
import { type Decision, type DecisionKind, FILES } from "../src/domain/run.ts";
import { sha256 } from "../src/system/files.ts";
import type { Site } from "./site.ts";

export interface Proposal {
  kind: DecisionKind;
  text: string;
  risk: Risk;
  contested: boolean;
  /** The files whose content is being approved. */
  files: readonly string[];
}

/** Stores the approval screen, and names the decision after all that it shows and covers. */
export function offer({ folder, redact, state }: Site, { kind, text, risk, contested, files }: Proposal): Decision {
  const screen = folder.write(FILES.screen, redact.certain(text));
  const covers = folder.hashes(files);
  const id = sha256(JSON.stringify([state.uid, kind, state.revisions.length, screen.sha256, covers])).slice(0, 12);
  return { kind, id, risk: risk.level, contested, covers };
}
