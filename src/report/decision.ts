import type { Snapshot } from "../core/snapshot.ts";
import { VIEWS } from "../modes/views.ts";
import { bulletsUnder } from "../text/markdown.ts";
import type { Outline } from "./mode-view.ts";

/** The gist of an approval screen. */
export interface DecisionSummary {
  outline?: Outline;
  /** Why it has its risk. */
  reasons: string[];
  warning?: string;
}

export function summariseDecision(run: Snapshot, screen: string): DecisionSummary {
  const { risk, contested } = run.pendingDecision ?? {};
  return {
    outline: VIEWS[run.mode].outline?.(run, screen),
    reasons: bulletsUnder(screen, `Risk: ${risk}`),
    warning: contested ? "Objections or gaps remain. Read them before you approve." : undefined,
  };
}
