import { type Modes, RULES } from "../modes/rules.ts";
import type { RecordedEvent } from "./events.ts";
import type { Gate } from "./gates.ts";
import type { Role } from "./roles.ts";
import type { Checkpoint, Mode, Question } from "./run.ts";

export type PhaseOf<M extends Mode> = Modes[M]["phase"];

/** What a phase leads to. */
export type NextPhase<M extends Mode> = PhaseOf<M> | "completed";

/** Why the core blocks a run of any mode. An activity can also block it, with the code of its `KapiError`. */
type CoreBlockerReason =
  | "budget"
  | "gate"
  | "error"
  | "setup_failed"
  | "check_cannot_start"
  | "agent_failed"
  | "agent_missing"
  | "backend_down"
  | "credentials"
  | "rate_limit";

export type BlockerReason<M extends Mode> = CoreBlockerReason | Modes[M]["blockerReason"];

/** One type with the members of all types in a union. */
export type AllOf<Union> = (Union extends unknown ? (each: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;

/** A route without `phase` or `role` fits all. */
export interface SkillRoute<Phase extends string = string> {
  phase?: Phase;
  role?: Role;
  skills: readonly string[];
}

/** All that the core needs to know of a mode. */
export interface ModeRules<M extends Mode> {
  /** The exported name of its workflow. */
  workflow: string;
  /** Set when it is started by a command of its own, and not by `kapi start`. */
  hasOwnCommand?: true;
  /** Set when its checks may reuse build caches. Not so where a benchmark may time the build, or a check is final. */
  keepsBuildCaches?: true;
  firstPhase: PhaseOf<M>;
  gates: Readonly<Record<NextPhase<M>, Gate<PhaseOf<M>>>>;
  /** The skills that its roles get. The first route that fits wins. */
  skills: readonly SkillRoute<PhaseOf<M>>[];
  /** The Markdown file that a run is held to: its spec, plan or contract. */
  contractFile: string;
  /** For each phase, guidance for the user's own assistant. */
  guidance: Readonly<Record<PhaseOf<M>, string>>;
  /** What an event changes beyond the shared state. */
  apply(state: Checkpoint<M>, event: RecordedEvent): Partial<Checkpoint<M>>;
  /** Whether `revise` makes sense for a run that is blocked. */
  canReviseBlocked: boolean;
  /** A question that can be answered already, though the run is still at work and has not stopped for it. */
  earlyQuestion?(state: Checkpoint<M>): Question | undefined;
  /** Set when `kapi steer` applies. */
  takesSteering?: true;
  /** Why `resume --allow` cannot grant these files, if it cannot. A mode without this grants none. */
  refuseFiles?(state: Checkpoint<M>, files: readonly string[]): string | undefined;
  /** The mode's own part of a snapshot. It may show a phase in finer detail. */
  view(state: Checkpoint<M>): Modes[M]["view"] & { phase?: string };
}

export const MODES = Object.keys(RULES) as Mode[];

export const START_MODES = MODES.filter((mode) => !RULES[mode].hasOwnCommand);

export function rulesOf<M extends Mode>(mode: M): ModeRules<M> {
  return RULES[mode];
}

export function skillsFor(mode: Mode, phase: string, role: Role): readonly string[] {
  const routes: readonly SkillRoute[] = RULES[mode].skills;
  return routes.find((route) => (route.phase ?? phase) === phase && (route.role ?? role) === role)?.skills ?? [];
}

/** Where Kapi itself uses a skill: the mode, then any phase and role. */
export function routesOf(skill: string): string[] {
  return MODES.flatMap((mode) => {
    const routes: readonly SkillRoute[] = RULES[mode].skills;
    const using = routes.filter(({ skills }) => skills.includes(skill));
    return using.map(({ phase, role }) => [mode, phase, role].filter(Boolean).join(" "));
  });
}
