import type { Advice } from "../core/advice.ts";
import type { RecordedEvent } from "../core/events.ts";
import { hasEnded } from "../core/run.ts";
import type { Snapshot } from "../core/snapshot.ts";
import { count, someOf, unique } from "../text/text.ts";

/** What a run's history suggests doing. Hints advise: no gate reads them. */
export function hintsFor(run: Snapshot, events: readonly RecordedEvent[]): Advice[] {
  const retried = (run.tasks ?? []).filter(({ attempts }) => attempts > 1).map(({ id }) => id);
  const { unpricedCalls } = run.spend;
  const hints = [
    run.blocker && { message: run.blocker.message, next: run.blocker.next },
    retried.length > 0 && {
      message: `More than one attempt went into ${someOf(retried)}.`,
      next: "The evidence says why each was rejected.",
    },
    unpricedCalls > 0 && { message: `The spend leaves out ${count(unpricedCalls, "call")} of unknown cost.` },
    ...unique(events.flatMap((event) => noteOn(event, run) ?? [])).map((message) => ({ message })),
  ];
  return hints.flatMap((hint) => hint || []);
}

function noteOn(event: RecordedEvent, run: Snapshot): string | undefined {
  if (event.type === "fell_back") return `The ${event.role} fell back from ${event.from} to ${event.to}.`;
  if (event.type === "budget_warning" && !hasEnded(run)) return `The ${event.gauge} budget reached ${event.reading}.`;
  return undefined;
}
