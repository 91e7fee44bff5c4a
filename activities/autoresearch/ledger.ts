import { mad } from "../../src/core/statistics.ts";
import { costOf, type LedgerLine, RESEARCH_FILES } from "../../src/modes/autoresearch/state.ts";
import { appendLines, readLines } from "../../src/store/event-log.ts";
import type { RunFolder } from "../../src/store/run-folder.ts";
import { mapStrings } from "../../src/text/redact.ts";
import { approvedContract, type ResearchContext } from "./contract.ts";

export type Entry = Omit<LedgerLine, "confidence" | "timestamp">;

export function readLedger(folder: RunFolder): LedgerLine[] {
  return readLines(folder.path(RESEARCH_FILES.ledger));
}

/** The lines since the last baseline. Those before it were measured under another contract. */
export function currentLedger(folder: RunFolder): LedgerLine[] {
  const lines = readLedger(folder);
  return lines.slice(
    Math.max(
      0,
      lines.findLastIndex(({ status }) => status === "baseline"),
    ),
  );
}

/** Appends the entries that are not there yet, and returns the lines of all of them. */
export function appendToLedger(ctx: ResearchContext, baseline: number, entries: readonly Entry[]): LedgerLine[] {
  const { direction } = approvedContract(ctx);
  const lines = currentLedger(ctx.folder);
  const before = lines.length;
  for (const { parameters, ...entry } of entries) {
    if (lines.some(({ step }) => step === entry.step)) continue;
    const results = entry.status === "baseline" ? [] : [...lines, entry];
    const costs = results.flatMap(({ metric }) => (metric === null ? [] : costOf(metric, direction)));
    const best = results.findLast(({ status }) => status === "keep")?.metric ?? baseline;
    const confidence = costs.length >= 3 && mad(costs) > 0 ? Math.abs(best - baseline) / mad(costs) : null;
    lines.push({ ...mapStrings(entry, ctx.redact.all), parameters, confidence, timestamp: new Date().toISOString() });
  }
  appendLines(ctx.folder.path(RESEARCH_FILES.ledger), lines.slice(before));
  return lines.filter(({ step }) => entries.some((entry) => entry.step === step));
}
