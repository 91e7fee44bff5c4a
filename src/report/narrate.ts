import type { RecordedEvent } from "../domain/events.ts";
import type { Evidence } from "../domain/evidence.ts";
import { formatMetric } from "../domain/research/metrics.ts";
import { count, dollars, duration, oneLine, short, someOf } from "../domain/text.ts";
import { OUTCOME_TONES } from "./research.ts";
import type { Paint, Tone } from "./style.ts";

type Line = readonly [tone: Tone, text: string];

const MARKS: Partial<Record<Tone, string>> = { good: "✓", bad: "✗", warn: "!" };

/** An event in a person's words. Bookkeeping gives no line. */
export function narrate(event: RecordedEvent, paint: Paint): string[] {
  return linesOf(event).map(
    ([tone, text]) =>
      `${paint(tone, MARKS[tone] ?? "·")} ${paint(tone === "faint" ? tone : "plain", oneLine(text, 600))}`,
  );
}

function linesOf(event: RecordedEvent): Line[] {
  switch (event.type) {
    case "agent_finished":
      return callLines(event);
    case "evidence_recorded":
      return event.evidence.flatMap(evidenceLines);
    case "approved":
      return [["good", `Approved by ${event.by}`]];
    case "revised":
      return [["plain", `Changes asked for: ${event.summary}`]];
    case "assessed":
      return [["plain", `Ambiguity is ${event.ambiguity.toFixed(2)}`]];
    case "planning_ended":
      return event.objections.length > 0
        ? [["warn", `No agreement on the plan after ${count(event.rounds, "round")}`]]
        : [];
    case "attempt_built":
      return event.claim ? [["plain", `Task ${event.task}: the builder says "${event.claim}"`]] : [];
    case "attempt_rejected":
      return [["bad", `Task ${event.task}: attempt ${event.attempt} rejected. ${event.rejection.summary}`]];
    case "task_completed":
      return [["good", `Task ${event.task}: merged as ${short(event.commit)}`]];
    case "task_blocked":
      return [["bad", `Task ${event.task}: blocked`]];
    case "repair_added":
      return [["warn", `Added the task ${event.task}, since the closing checks fail`]];
    case "round_finished":
      return event.experiments.map(({ run, status, metric, description, reason }) => [
        OUTCOME_TONES[status] ?? "plain",
        `Experiment ${run}, ${status}${metric === null ? "" : ` at ${formatMetric(metric)}`}: ${description}${reason ? ` (${reason})` : ""}`,
      ]);
    case "source_merged":
      return [
        [
          "good",
          `Merged ${event.merge.source}${event.merge.resolution ? `, with ${someOf(event.merge.resolution.files)} resolved` : ""}`,
        ],
      ];
    case "resolution_rejected":
      return [["bad", `Merging ${event.source}: ${event.summary}`]];
    case "consensus_ended":
      return [[event.verdict === "approve" ? "good" : "warn", `Consensus: ${event.verdict}. ${event.rationale}`]];
    case "dev_moved_meanwhile":
      return [["warn", "dev has moved meanwhile, so the sources are merged and verified again"]];
    case "dev_advanced":
      return [["good", `dev is now at ${short(event.commit)}`]];
    case "revision_judged": {
      const { version, score, toBeat, kept } = event.round;
      return [
        [
          kept ? "good" : "plain",
          `Revision ${version} is ${kept ? "kept" : "dropped"}: ${score ?? "no score"} on the held-out cases, against ${toBeat ?? "no score"}`,
        ],
      ];
    }
    case "skill_replaced":
      return [["good", `Replaced ${event.path}`]];
    case "fell_back":
      return [
        ["warn", `The ${event.role} falls back from ${event.from} to ${event.to} (${event.reason.replace("_", " ")})`],
      ];
    case "wait_started":
      return [["warn", `Waiting until ${clockTime(event.until)} (${event.reason})`]];
    case "budget_warning":
      return [["warn", `Most of the ${event.gauge} budget is used: ${event.reading}`]];
    default:
      return [];
  }
}

export function clockTime(iso: string): string {
  return new Date(iso).toTimeString().slice(0, 8);
}

function callLines({ label, call }: Extract<RecordedEvent, { type: "agent_finished" }>): Line[] {
  const facts = [call.adapter, duration(call.seconds), ...(call.costUsd ? [dollars(call.costUsd)] : [])].join(", ");
  const line: Line =
    call.outcome === "ok"
      ? ["faint", `${label} (${facts})`]
      : ["warn", `${label}: ${call.outcome.replace("_", " ")} (${facts})`];
  return call.discarded
    ? [line, ["warn", `The ${call.role} may only read, but changed ${someOf(call.discarded)}. That was thrown away.`]]
    : [line];
}

function evidenceLines({ kind, task, summary, verdict }: Evidence): Line[] {
  const passed = verdict === "pass" || verdict === "approve";
  switch (kind) {
    case "baseline":
      return [[passed ? "good" : "warn", `On the base: ${summary}`]];
    case "red":
      return verdict !== "fail" ? [] : [["good", `Task ${task}: red. With the tests alone, ${summary}`]];
    case "check":
    case "review":
      return passed && task ? [["good", `Task ${task}: ${summary}`]] : [];
    case "closeout":
      return [[passed ? "good" : "bad", `On the final commit: ${summary}`]];
    case "coverage":
      return passed ? [["good", `Coverage: ${summary}`]] : [];
    case "setup":
      return [[passed ? "faint" : "bad", `Setup: ${summary}`]];
    default:
      return [];
  }
}
