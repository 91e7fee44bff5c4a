import type { RecordedEvent } from "../../core/events.ts";
import { LIMITS } from "../../core/limits.ts";
import { type Checkpoint, FILES } from "../../core/run.ts";
import type { ModeReportData } from "../../modes/clients.ts";
import { clientOf } from "../../modes/clients.ts";
import type { Context } from "../../project/context.ts";
import { gitOf } from "../../project/repository.ts";
import { resolveReference } from "../../store/references.ts";
import type { RunFolder } from "../../store/run-folder.ts";
import { createRedactor, mapStrings } from "../../text/redact.ts";
import { excerpt, withoutColour } from "../../text/text.ts";
import { type RunReport, report } from "./report.ts";

/** A report with the payloads that a page shows. Secrets are redacted, and nothing is escaped yet. */
export interface ReportData extends RunReport, ModeReportData {
  /** The project's folder. */
  root: string;
  /** The approval screen, while a decision is pending. */
  screen?: string;
  events: RecordedEvent[];
  /** The output of each piece of evidence that belongs to a task or failed, by reference. */
  outputs: Record<string, string>;
  /** By task; the whole run's is under "". */
  diffs: Record<string, string>;
}

const OUTPUT_CHARS = 4000;

export async function reportData(context: Context, folder: RunFolder): Promise<ReportData> {
  const summary = await report(context, folder);
  const state = folder.state();
  const shown = summary.evidence.filter(
    ({ task, verdict, kind }) => task !== undefined || verdict === "fail" || kind === "review",
  );
  const outputs = shown.map(({ ref }) => [
    ref,
    excerpt(withoutColour(resolveReference(folder, ref).text ?? ""), OUTPUT_CHARS),
  ]);
  const data = {
    ...summary,
    root: context.project.root,
    ...(state.pendingDecision && { screen: folder.read(FILES.screen) }),
    events: folder.events(),
    outputs: Object.fromEntries(outputs),
    diffs: await diffsOf(context, state),
    ...clientOf(state).reportData?.(folder, state),
  };
  return mapStrings(data, createRedactor(context.env).all);
}

async function diffsOf(context: Context, state: Checkpoint): Promise<Record<string, string>> {
  const own = clientOf(state).diffRanges?.(state) ?? [];
  const ranges = own.some(({ id }) => id === "")
    ? own
    : [...own, { id: "", base: state.base.commit, commit: state.head }];
  const git = gitOf(context);
  const diffs: [string, string][] = [];
  for (const range of ranges) {
    if (!range.base || !range.commit || range.base === range.commit) continue;
    diffs.push([
      range.id,
      await git
        .patch(range.base, range.commit, LIMITS.documentBytes)
        .catch(() => "The repository no longer has this commit."),
    ]);
  }
  return Object.fromEntries(diffs);
}
