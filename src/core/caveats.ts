export type CaveatKind =
  | "failing_on_base"
  | "flaky"
  | "test_changed"
  | "unchecked"
  | "no_change"
  | "scope_widened"
  | "outside_change"
  | "foreign_commit"
  | "suspicious_gain";

/** Something that a person should know before trusting a run. It changes neither the status nor the exit status. */
export interface Caveat {
  kind: CaveatKind;
  /** Names the test or the file. */
  message: string;
  task?: string;
}

/** These describe the final commit, so each closeout replaces those of the one before. */
const OF_FINAL_COMMIT: readonly CaveatKind[] = ["failing_on_base", "unchecked"];

export function withoutFinalCaveats(caveats: readonly Caveat[]): Caveat[] {
  return caveats.filter(({ kind }) => !OF_FINAL_COMMIT.includes(kind));
}

export function addCaveats(kept: readonly Caveat[], added: readonly Caveat[]): Caveat[] {
  const all = [...kept, ...added];
  return all.filter(
    ({ kind, message }, index) => all.findIndex((other) => other.kind === kind && other.message === message) === index,
  );
}

export function describeCaveat({ kind, message, task }: Caveat): string {
  return `${kind}${task ? ` (task ${task})` : ""}: ${message}`;
}
