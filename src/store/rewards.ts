import { join } from "node:path";
import type { Reward } from "../learning/outcome.ts";
import { appendLines, readLines } from "./event-log.ts";
import type { Project } from "./project.ts";

export { POLICY } from "./first-state.ts";

function ledgerPath(project: Project): string {
  return join(project.dir, "learning", "reward-ledger.jsonl");
}

/** Rules that every role is told. They sit among the skills so that they can be committed with them. */
export function rulesPath(project: Project): string {
  return join(project.dir, "skills", "RULES.md");
}

export function readRewards(project: Project): Reward[] {
  return readLines(ledgerPath(project));
}

/** Safe to repeat: a run gets one line of each type. */
export function addReward(project: Project, reward: Reward): void {
  const isKnown = readRewards(project).some(({ uid, type }) => uid === reward.uid && type === reward.type);
  if (!isKnown) appendLines(ledgerPath(project), [reward]);
}
