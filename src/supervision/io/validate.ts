import { evidenceIn, type RecordedEvent } from "../../core/events.ts";
import { unmetConditions } from "../../core/gates.ts";
import { rulesOf } from "../../core/modes.ts";
import type { Checkpoint } from "../../core/run.ts";
import { snapshotOf } from "../../core/snapshot.ts";
import type { Context } from "../../project/context.ts";
import { gitOf } from "../../project/repository.ts";
import { changedSince, resolveReference } from "../../store/references.ts";
import { EVENTS, type RunFolder, SNAPSHOT } from "../../store/run-folder.ts";
import type { Git } from "../../system/git.ts";
import { count, short } from "../../text/text.ts";

export interface Validation {
  ok: boolean;
  checked: string[];
  problems: string[];
}

const STOPS: readonly string[] = ["blocked", "completed", "failed", "cancelled", "integrated"];

/** Checks that a run's records agree with each other and with git. Read-only. */
export async function validateRun(context: Context, folder: RunFolder): Promise<Validation> {
  const { state, events, snapshot, lines } = await steadyRecords(folder);
  const evidence = evidenceIn(events);
  const cited = [...evidence, ...state.revisions, ...state.answers.map(({ answer }) => answer)];

  const problems = [
    ...(lines > events.length ? [`${EVENTS} has ${count(lines - events.length, "line")} that cannot be read`] : []),
    ...logProblems(state, events),
    ...snapshotProblems(state, snapshot),
    ...cited.flatMap((reference) => {
      const { status } = resolveReference(folder, reference);
      return status === "stale" || status === "missing"
        ? `${reference.ref} ${status === "stale" ? "no longer has its SHA-256" : "is missing"}`
        : [];
    }),
    ...(state.pendingDecision ? [] : changedSince(folder, state.approvals.at(-1))).map(
      (name) => `${name} changed after it was approved`,
    ),
    ...(await freshnessProblems(folder, state, gitOf(context))),
  ];
  const checked = [
    `${count(events.length, "event")} against the snapshot`,
    `the hashes of ${count(cited.length, "cited file")}`,
    "approved files",
    "that the evidence is of the branch's tip",
  ];
  return { ok: problems.length === 0, checked, problems };
}

/** A run at work writes its three files one after the other, so a reader can catch it in between. */
async function steadyRecords(
  folder: RunFolder,
): Promise<{ state: Checkpoint; events: RecordedEvent[]; snapshot: Record<string, unknown>; lines: number }> {
  for (let tries = 1; ; tries++) {
    const snapshot = storedSnapshot(folder);
    const lines = (folder.read(EVENTS) ?? "").split("\n").filter(Boolean).length;
    const [events, state] = [folder.events(), folder.state()];
    if (tries === 5 || snapshot.seq === state.seq) return { state, events, snapshot, lines };
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

function storedSnapshot(folder: RunFolder): Record<string, unknown> {
  try {
    return folder.readJson(SNAPSHOT) ?? {};
  } catch {
    return {};
  }
}

function logProblems(state: Checkpoint, events: readonly RecordedEvent[]): string[] {
  const broken = events.findIndex(({ seq }, index) => seq !== index + 1);
  const lastStop = events.findLast(({ type }) => STOPS.includes(type))?.type;
  return [
    ...(broken < 0 ? [] : [`event ${broken + 1} in ${EVENTS} has seq ${events[broken]?.seq}`]),
    ...(events.at(-1)?.seq === state.seq
      ? []
      : [`${EVENTS} ends at ${events.at(-1)?.seq ?? 0}, but the state is at ${state.seq}`]),
    ...(state.status === "active" || lastStop === state.status
      ? []
      : [`the run is ${state.status}, but no event says so`]),
    ...events.filter(({ type }) => type === "event_lost").map(({ seq }) => `event ${seq} was lost`),
  ];
}

function snapshotProblems(state: Checkpoint, stored: Record<string, unknown>): string[] {
  if (stored.id === undefined) return [`${SNAPSHOT} cannot be read`];
  const { dir: _, goal: __, ...expected } = snapshotOf(state);
  return Object.entries(expected)
    .filter(([key, value]) => key in stored && JSON.stringify(stored[key]) !== JSON.stringify(value))
    .map(([key]) => `${SNAPSHOT} disagrees with the events on ${key}`);
}

export function hasSucceeded({ status }: Pick<Checkpoint, "status">): boolean {
  return status === "completed" || status === "integrated";
}

/** The artifacts and the evidence that the run's last gate lacks. */
export function completionGaps(folder: RunFolder, state: Checkpoint): string[] {
  const gate = rulesOf(state.mode).gates.completed;
  const files = folder.hashes(gate.artifacts ?? []);
  return unmetConditions({ ...gate, approval: undefined }, { ...state, files, commit: state.head });
}

async function freshnessProblems(folder: RunFolder, state: Checkpoint, git: Git): Promise<string[]> {
  if (!hasSucceeded(state)) return [];
  const problems = completionGaps(folder, state);
  const tip = state.branch && (await git.commitOf(`refs/heads/${state.branch}`));
  return tip && tip !== state.head
    ? [...problems, `the evidence is stale: it is of ${short(state.head)}, and ${state.branch} is now at ${short(tip)}`]
    : problems;
}
