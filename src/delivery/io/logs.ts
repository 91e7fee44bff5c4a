import { outputPath } from "../../core/evidence.ts";
import { NOTIFY_LOG } from "../../core/notices.ts";
import type { RunFolder } from "../../store/run-folder.ts";
import { readWorkers } from "../../store/workers.ts";

/** The output of one agent call, command or review. */
export interface LogEntry {
  label: string;
  task?: string;
  /** In the run's folder. */
  file: string;
  /** Null once the file has been pruned. */
  text: string | null;
}

/** A run's logs, oldest first, and then those of the steps that are still running. They were redacted as they were written. */
export function logsOfRun(folder: RunFolder, { task }: { task?: string }): LogEntry[] {
  const finished = folder.events().flatMap((event): Omit<LogEntry, "text">[] => {
    if (event.type === "agent_finished")
      return [
        {
          label: `${event.label} (${event.call.adapter})`,
          task: event.task,
          file: event.call.log.replace("artifact://", ""),
        },
      ];
    if (event.type !== "evidence_recorded") return [];
    return event.evidence.map((item) => ({
      label: `${item.kind}: ${item.summary}`,
      task: item.task,
      file: outputPath(item),
    }));
  });
  const latest = readWorkers(folder).map(({ label, log, endedAt }) => ({
    label: `${label}${endedAt ? "" : " (running)"}`,
    file: log,
  }));
  // A call that was repeated has one log, and the step that an interrupt ended has no event.
  const byFile = new Map<string, Omit<LogEntry, "text">>();
  for (const entry of [
    ...finished,
    ...latest,
    ...(folder.read(NOTIFY_LOG) ? [{ label: "notices that failed", file: NOTIFY_LOG }] : []),
  ])
    if (!byFile.has(entry.file)) byFile.set(entry.file, entry);
  return [...byFile.values()]
    .filter((entry) => task === undefined || entry.task === task)
    .map((entry) => ({ ...entry, text: folder.read(entry.file) ?? null }));
}
