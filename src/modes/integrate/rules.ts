import type { RecordedEvent } from "../../core/events.ts";
import type { EvidenceNeed } from "../../core/gates.ts";
import type { ModeRules } from "../../core/modes.ts";
import { type Checkpoint, FILES } from "../../core/run.ts";
import { REVIEW_SKILLS } from "../../review/skills.ts";
import type { IntegrateEvent, IntegrateView } from "./state.ts";
import { type Cause, INTEGRATE_FILES, type IntegrateWork } from "./state.ts";

export interface IntegrateTypes {
  work: IntegrateWork;
  event: IntegrateEvent;
  phase: "plan" | "merge" | "verify" | "review" | "consensus" | "land";
  blockerReason:
    | "unresolved_conflict"
    | "coverage"
    | "verification_failed"
    | "consensus_blocked"
    | "no_consensus"
    | "dev_keeps_moving";
  decision: "approve_merge_plan";
  view: IntegrateView;
}

type State = Checkpoint<"integrate">;

const APPROVED = {
  artifacts: [INTEGRATE_FILES.plan, INTEGRATE_FILES.page],
  approval: "approve_merge_plan",
  fallbackPhase: "plan",
} as const;

const VERIFIED: EvidenceNeed[] = [
  { kind: "closeout", of: "all", verdict: "pass", fresh: "commit" },
  { kind: "coverage", of: "all", verdict: "pass", fresh: "commit" },
];

const AGREED: EvidenceNeed[] = [
  ...VERIFIED,
  { kind: "review", of: "all", verdict: "approve", fresh: "commit" },
  { kind: "consensus", of: "all", verdict: "approve", fresh: "commit" },
];

export const integrateRules: ModeRules<"integrate"> = {
  workflow: "integrate",
  firstPhase: "plan",
  gates: {
    plan: { stage: "objective", inputs: [INTEGRATE_FILES.sources, FILES.commands] },
    merge: { stage: "integrate", ...APPROVED },
    verify: { stage: "evaluate", ...APPROVED },
    review: { stage: "evaluate", ...APPROVED, evidence: VERIFIED },
    consensus: { stage: "evaluate", ...APPROVED, evidence: VERIFIED },
    land: { stage: "integrate", ...APPROVED, evidence: AGREED },
    completed: { stage: "close", evidence: AGREED },
  },
  skills: [{ phase: "review", skills: ["integration-review", ...REVIEW_SKILLS] }, { skills: ["integration-review"] }],
  contractFile: INTEGRATE_FILES.page,
  guidance: {
    plan: "merge-plan.md and conflict-matrix.md say what would reach dev, and in what order. Nothing has changed yet.",
    merge: "The sources are being merged in Kapi's own worktree. dev has not moved.",
    verify: "The project's and the sources' checks are running on the merged commit.",
    review: "A reviewer is reading the merged result.",
    consensus: "A critic is weighing the merge against its coverage, and an arbiter rules on any objection.",
    land: "dev is being moved to the verified commit. Only people move main.",
  },
  apply,
  canReviseBlocked: true,
  view: ({ work: { order, merges } }) => ({
    sources: order.map((id) => {
      const merge = merges.find(({ source }) => source === id);
      return { id, merged: merge !== undefined, conflicts: merge?.resolution?.files ?? [] };
    }),
  }),
};

/** The narrowest phase that can fix what the arbiter found. */
function phaseFor(cause: Cause | undefined, { merges }: IntegrateWork): IntegrateTypes["phase"] {
  if (cause === "scope") return "plan";
  if (cause === "intent") return "consensus";
  return cause !== "verification" && merges.some(({ resolution }) => resolution) ? "merge" : "verify";
}

function apply(state: State, event: RecordedEvent): Partial<State> {
  const { work } = state;
  const change = (changes: Partial<IntegrateWork>): Partial<State> => ({ work: { ...work, ...changes } });
  const afresh = { target: undefined, start: undefined, merges: [], tries: {} };
  switch (event.type) {
    case "revised":
      return { phase: "plan", ...change({ ...afresh, rounds: 0, objections: [] }) };
    case "merge_planned":
      return change({ ...afresh, order: event.order, catchesUp: event.catchesUp });
    case "merge_started":
      return {
        head: event.start ?? event.target ?? state.base.commit,
        ...change({ target: event.target, start: event.start }),
      };
    case "source_merged": {
      const { source, commit, resolution } = event.merge;
      return {
        head: commit,
        ...change({
          merges: [...work.merges, event.merge],
          ...(resolution && { ...tried(work, source), objections: [] }),
        }),
      };
    }
    case "resolution_rejected": {
      const index = work.merges.findIndex(({ source }) => source === event.source);
      return undo(state, index, {
        ...(index < 0 && tried(work, event.source)),
        objections: event.objections,
        lastFault: event.summary,
      });
    }
    case "consensus_ended": {
      const ended = {
        rounds: work.rounds + Number(event.verdict !== "approve"),
        debates: work.debates + 1,
        objections: event.objections,
      };
      const phase = event.verdict === "revise" ? phaseFor(event.cause, work) : state.phase;
      const from = phase === "merge" ? work.merges.findIndex(({ resolution }) => resolution) : -1;
      return { phase, ...undo(state, from, { ...ended, tries: {} }) };
    }
    case "dev_moved_meanwhile":
      return { phase: "merge", ...change({ ...afresh, devMoves: work.devMoves + 1 }) };
    case "resumed":
      return state.status === "blocked" ? change({ tries: {}, rounds: 0, devMoves: 0 }) : {};
    default:
      return {};
  }
}

function tried({ tries, resolutions }: IntegrateWork, source: string): Partial<IntegrateWork> {
  return { tries: { ...tries, [source]: (tries[source] ?? 0) + 1 }, resolutions: resolutions + 1 };
}

/** Undoes the merge at `index` and all later ones. -1 undoes none. */
function undo({ work }: State, index: number, changes: Partial<IntegrateWork>): Partial<State> {
  const first = work.merges[index];
  if (!first) return { work: { ...work, ...changes } };
  return { phase: "merge", head: first.onto, work: { ...work, ...changes, merges: work.merges.slice(0, index) } };
}
