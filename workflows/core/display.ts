import { defineSearchAttributeKey } from "@temporalio/common";
import { setCurrentDetails, upsertSearchAttributes, workflowInfo } from "@temporalio/workflow";
import { describeCost } from "../../src/core/budget.ts";
import { numberOf } from "../../src/core/names.ts";
import type { Checkpoint } from "../../src/core/run.ts";
import { blocks, code, fenced } from "../../src/text/markdown.ts";
import { oneLine, shellQuote } from "../../src/text/text.ts";

const WAITING = defineSearchAttributeKey("KapiWaiting", "KEYWORD");

function waitsFor({ pendingDecision, pendingQuestion, blocker, status }: Checkpoint): string {
  if (status === "blocked") return `blocked: ${blocker?.reason}`;
  return pendingDecision ? "approval" : pendingQuestion ? "answer" : "nobody";
}

/** A signal that failed authentication. The Web UI reports one as sent, and shows nothing else. */
export interface IgnoredSignal {
  name: string;
  problem: string;
}

function describeIgnored(state: Checkpoint, { name, problem }: IgnoredSignal): string {
  const root = state.dir.slice(0, state.dir.lastIndexOf("/.ilchul/"));
  const run = `${numberOf(state.id)} --from ${shellQuote(root)}`;
  const { pendingDecision, pendingQuestion } = state;
  const [purpose, command] = pendingDecision
    ? ["read the plan and approve it", `kapi status ${run}\nkapi approve ${run} --decision ${pendingDecision.id}`]
    : pendingQuestion
      ? ["answer", `kapi answer ${run} "<your answer>"`]
      : ["see what the run needs", `kapi status ${run}`];
  return blocks(
    `**The signal ${code(name)} was ignored.** ${problem} A run takes only commands that Kapi has signed, and the Web UI cannot sign. To ${purpose}, in a terminal:`,
    fenced(command, "sh"),
  );
}

/** Sets the run's current details. That adds nothing to the history, so it is safe at any point of a replay. */
export function showDetails(state: Checkpoint, ignored?: IgnoredSignal): void {
  // The UI renders Markdown, so the words of users and agents go in as code.
  const asked = state.pendingQuestion?.text ?? state.blocker?.message;
  setCurrentDetails(
    blocks(
      `**${state.status}**, in ${state.phase}; waits for ${waitsFor(state)}; ${describeCost(state.spend)}`,
      asked && code(oneLine(asked, 600)),
      ignored && describeIgnored(state, ignored),
    ),
  );
}

/** Keeps the Web UI's list and the run's page in step with the run. */
export function display(state: Checkpoint, ignored?: IgnoredSignal): void {
  showDetails(state, ignored);
  const waiting = waitsFor(state);
  // A cluster that lacks Kapi's attributes would refuse the update. There the run was started without them.
  const shown = workflowInfo().typedSearchAttributes.get(WAITING);
  if (shown !== undefined && shown !== waiting) upsertSearchAttributes([{ key: WAITING, value: waiting }]);
}
