import type { PromptSections, ProposalOutcome } from "../../src/core/calls.ts";
import type { Reference } from "../../src/core/evidence.ts";
import type { Finding } from "../../src/core/results.ts";
import { minorOf } from "../../src/core/results.ts";
import type { Result } from "../../src/core/roles.ts";
import { type AttemptPlacement, consult } from "./agent.ts";
import type { Run } from "./run.ts";

export interface Debate {
  /** Unique in the run. */
  name: string;
  /** What people call it, such as "plan". */
  subject: string;
  rounds: number;
  /** The number that people see on the first round, when earlier debates count too. */
  firstRound?: number;
  commit: string;
  /** Prompt sections for the proposer, the critic and the arbiter. */
  given?: PromptSections;
  /** Makes the round's proposal. Kapi may refuse one outright, which uses up the round and asks nobody else. */
  propose(place: AttemptPlacement, given: PromptSections): Promise<ProposalOutcome>;
}

export interface Consensus {
  rounds: number;
  /** The last proposal that Kapi did not refuse, the ruling on it, and the critic's findings that were not serious. */
  last?: { proposal: Reference; ruling: Result<"arbiter">; ruledBy: "critic" | "arbiter"; remarks: Finding[] };
  /** Empty when the proposal was approved. */
  objections: Reference[];
  refusal?: string;
  /** What the proposer must know from a person. It ends the debate. */
  question?: string;
}

const NO_OBJECTION = { verdict: "approve", rationale: "The critic has no blocker or major finding." } as const;

/** Proposal, criticism and, if the critic objects, a ruling. It repeats while the arbiter asks for that and rounds are left. */
export async function consensus(
  run: Run,
  { name, subject, rounds, firstRound = 1, commit, given, propose }: Debate,
): Promise<Consensus> {
  const outcome: Consensus = { rounds: 0, objections: [] };
  let refusals: Reference[] = [];
  while (outcome.rounds < rounds && (outcome.last?.ruling.verdict ?? "revise") === "revise") {
    const round = firstRound + outcome.rounds++;
    const place = (verb: string): AttemptPlacement => ({
      step: `${name}-${round}-${verb}`,
      label: `${verb} the ${subject}, round ${round}`,
      slot: 1,
      attempt: round,
    });
    const earlier = { "Objections to the last proposal": [...outcome.objections, ...refusals] };
    const draft = await propose(place("propose"), {
      ...given,
      "The last proposal": outcome.last ? [outcome.last.proposal] : [],
      ...earlier,
    });
    if ("question" in draft) return { ...outcome, question: draft.question };
    refusals = "refusal" in draft ? [draft.refusal] : [];
    if ("refusal" in draft) {
      outcome.refusal = draft.summary;
      continue;
    }
    const proposed = { ...given, ...earlier, "The proposal": [draft.proposal], ...draft.context };
    const critic = await consult(run, "critic", place("criticise"), { commit, given: proposed });
    const last = { proposal: draft.proposal, remarks: minorOf(critic.result.findings) };
    if (critic.isConsensus)
      return { ...outcome, last: { ...last, ruling: NO_OBJECTION, ruledBy: "critic" }, objections: [] };
    const arbiter = await consult(run, "arbiter", place("judge"), {
      commit,
      given: { ...proposed, "The critic's findings": [critic.reference] },
    });
    outcome.last = { ...last, ruling: arbiter.result, ruledBy: "arbiter" };
    outcome.objections = arbiter.result.verdict === "approve" ? [] : [critic.reference, arbiter.reference];
  }
  return outcome;
}
