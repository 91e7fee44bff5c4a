import type { Evidence } from "../core/evidence.ts";
import type { Snapshot } from "../core/snapshot.ts";

/** What a record means today, where its verdict alone would mislead. */
export type Reading = "expected" | "past";

export function isAgainst({ verdict }: Evidence): boolean {
  return verdict === "fail" || verdict === "revise" || verdict === "block";
}

export function isExpectedRed({ kind, verdict, startFailure }: Evidence): boolean {
  return kind === "red" && verdict === "fail" && !startFailure;
}

/**
 * `expected`: tests failed without the change, as they must. `past`: a failure or an objection that the run has since
 * overcome. `all` is the run's evidence, oldest first.
 */
export function readingOf(
  record: Evidence,
  all: readonly Evidence[],
  run: Pick<Snapshot, "tasks">,
): Reading | undefined {
  const { kind, task, command } = record;
  if (!isAgainst(record) || kind === "baseline") return undefined;
  if (isExpectedRed(record)) return "expected";
  const isMerged = run.tasks?.some(({ id, status }) => id === task && status === "completed");
  const hasPassedSince = all
    .slice(all.indexOf(record) + 1)
    .some(
      (later) =>
        later.kind === kind &&
        later.task === task &&
        later.command === command &&
        (later.verdict === "pass" || later.verdict === "approve"),
    );
  return isMerged || hasPassedSince ? "past" : undefined;
}
