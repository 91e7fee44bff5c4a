import { deniedCalls } from "../core/agent.ts";
import { describeCaveat } from "../core/caveats.ts";
import type { RecordedEvent } from "../core/events.ts";
import type { Evidence } from "../core/evidence.ts";
import { VIEWS } from "../modes/views.ts";
import { dollars, duration, oneLine, someOf } from "../text/text.ts";
import type { EventLine } from "./mode-view.ts";
import type { Paint, Tone } from "./style.ts";

const MARKS: Partial<Record<Tone, string>> = { good: "✓", bad: "✗", warn: "!" };

/** The progress lines for an event. A bookkeeping event has none. */
export function narrate(event: RecordedEvent, paint: Paint): string[] {
  const caveats = [event, ...(event.type === "evidence_recorded" ? event.evidence : [])].flatMap(
    (each) => each.caveats ?? [],
  );
  return [...linesOf(event), ...caveats.map((caveat): EventLine => ["warn", `Caveat, ${describeCaveat(caveat)}`])].map(
    ([tone, text]) =>
      `${paint(tone, MARKS[tone] ?? "·")} ${paint(tone === "faint" ? tone : "plain", oneLine(text, 600))}`,
  );
}

function linesOf(event: RecordedEvent): EventLine[] {
  switch (event.type) {
    case "agent_finished":
      return callLines(event);
    case "evidence_recorded":
      return event.evidence.flatMap(evidenceLines);
    case "approved":
      return [["good", `Approved by ${event.by}`]];
    case "revised":
      return [["plain", `Changes asked for: ${event.summary}`]];
    case "steered":
      return [["plain", `Guidance from ${event.by}: ${event.summary}`]];
    case "fell_back":
      return [
        ["warn", `The ${event.role} falls back from ${event.from} to ${event.to} (${event.reason.replace("_", " ")})`],
      ];
    case "wait_started":
      return [["warn", `Waiting until ${clockTime(event.until)} (${event.reason})`]];
    case "budget_warning":
      return [["warn", `Most of the ${event.gauge} budget is used: ${event.reading}`]];
    default:
      return Object.values(VIEWS).flatMap((view) => view.narrate(event));
  }
}

export function clockTime(iso: string): string {
  return new Date(iso).toTimeString().slice(0, 8);
}

function callLines({ label, call }: Extract<RecordedEvent, { type: "agent_finished" }>): EventLine[] {
  const facts = [call.adapter, duration(call.seconds), ...(call.costUsd ? [dollars(call.costUsd)] : [])].join(", ");
  const line: EventLine =
    call.outcome === "ok"
      ? ["faint", `${label} (${facts})`]
      : ["warn", `${label}: ${call.outcome.replace("_", " ")} (${facts})`];
  const warnings = [
    call.discarded && `The ${call.role} may only read, but changed ${someOf(call.discarded)}. That was thrown away.`,
    call.sandboxDenial,
    call.denied && deniedCalls(call.role, call.denied),
  ];
  return [line, ...warnings.flatMap((warning): EventLine[] => (warning ? [["warn", warning]] : []))];
}

function evidenceLines(evidence: Evidence): EventLine[] {
  const { kind, summary, verdict } = evidence;
  const passed = verdict === "pass" || verdict === "approve";
  switch (kind) {
    case "baseline":
      return [[passed ? "good" : "warn", `On the base: ${summary}`]];
    case "closeout":
      return [[passed ? "good" : "bad", `On the final commit: ${summary}`]];
    case "setup":
      return [[passed ? "faint" : "bad", `Setup: ${summary}`]];
    default:
      return Object.values(VIEWS).flatMap((view) => view.narrateEvidence?.(evidence) ?? []);
  }
}
