import { blocks, bullets, code, page, section, table } from "../text/markdown.ts";
import { count, duration, oneLine, short, someOf, unique } from "../text/text.ts";
import { deniedCalls } from "./agent.ts";
import { describeCost } from "./budget.ts";
import { describeCaveat } from "./caveats.ts";
import type { RecordedEvent } from "./events.ts";
import type { Evidence } from "./evidence.ts";
import type { Checkpoint } from "./run.ts";

/** What a mode has to say in the decision report, as Markdown. */
export interface ModeReport {
  inspected: string;
  conditions: string;
  options: string;
  rationale: string;
  risks: string;
  followUp: string;
  /** Further sections of the mode's own. */
  more?: string;
}

export function evidenceTable(evidence: readonly Evidence[]): string {
  return table(
    ["Kind", "Task", "Commit", "Result", "Output"],
    evidence.map(({ kind, task, commit, summary, ref, verifiedBy, tests }) => [
      verifiedBy === "kapi" ? kind : `${kind} (a person's word)`,
      task ?? "",
      commit ? short(commit) : "",
      tests === "unknown" ? `${summary} (test results unknown, so the exit code decided)` : summary,
      ref,
    ]),
  );
}

/** Says which of the closing checks were judged by their exit code alone. */
function describeUnread(evidence: readonly Evidence[]): string {
  const unread = evidence.flatMap(({ kind, tests, command = "" }) =>
    kind === "closeout" && tests === "unknown" ? code(oneLine(command, 80)) : [],
  );
  return unread.length > 0
    ? `The test results of ${someOf(unread)} are unknown: Kapi could not read the output, so the exit code decided.`
    : "";
}

/** `verify.md`. */
export function verifyPage(state: Checkpoint, evidence: readonly Evidence[]): string {
  return page(
    `Verification of ${state.id}`,
    "Kapi ran each command itself, on the commit that is named. `evidence://x` is the file `evidence/x.log`.",
    section(
      `At the run's head, ${short(state.head)}`,
      evidenceTable(evidence.filter(({ commit }) => commit === state.head)) || "Nothing was verified here.",
    ),
    section("At other commits", evidenceTable(evidence.filter(({ commit }) => commit !== state.head))),
  );
}

/** `decision-report.md`. */
export function decisionReport(state: Checkpoint, events: readonly RecordedEvent[], report: ModeReport): string {
  const calls = events.flatMap((event) => (event.type === "agent_finished" ? [event.call] : []));
  const skills = unique(
    calls.flatMap((call) => Object.entries(call.skills).map(([name, hash]) => `${name} (${short(hash)})`)),
  );
  const strays = calls.flatMap(({ role, discarded }) =>
    discarded ? `The ${role}, which may only read, changed ${someOf(discarded)}. That was thrown away.` : [],
  );
  const denials = unique(calls.flatMap(({ role, denied }) => (denied ? deniedCalls(role, denied) : [])));
  const orNone = (text: string): string => text || "None.";
  return page(
    `Decision report for ${state.id}`,
    section("Caveats", bullets((state.caveats ?? []).map(describeCaveat))),
    section(
      "Scope",
      oneLine(state.goal, 2000),
      bullets([
        `Base: ${state.base.name} at ${short(state.base.commit)}`,
        state.branch && `Branch: ${state.branch} at ${short(state.head)}`,
      ]),
    ),
    section("What was inspected", report.inspected, skills.length > 0 && `Skills: ${skills.join(", ")}`),
    section("Conditions checked", orNone(report.conditions), describeUnread(state.evidence)),
    section("Options", orNone(report.options)),
    section(
      "Decision",
      `The run is ${state.status}, after ${count(state.spend.agentCalls, "agent call")} and ${duration(state.spend.activeSeconds)} of work (${describeCost(state.spend)}).`,
      bullets(state.approvals.map(({ kind, id, by, at }) => `${kind} ${id}: given by ${by} at ${at}`)),
    ),
    section("Rationale", orNone(state.blocker?.message ?? report.rationale)),
    report.more,
    section("Verification references", orNone(evidenceTable(state.evidence)), "`verify.md` lists all the evidence."),
    section(
      "Risks",
      orNone(
        blocks(
          state.caveats?.length ? `See the ${count(state.caveats.length, "caveat")} at the top.` : "",
          report.risks,
          bullets([
            ...strays,
            ...denials,
            ...unique(calls.map(({ role, sandboxDenial }) => sandboxDenial && `For the ${role}: ${sandboxDenial}`)),
          ]),
        ),
      ),
    ),
    section("Follow-up", orNone(blocks(state.blocker?.next, report.followUp))),
  );
}
