import { defineSearchAttributeKey } from "@temporalio/common";
import { setCurrentDetails, upsertSearchAttributes, workflowInfo } from "@temporalio/workflow";
import { describeCost } from "../../src/core/budget.ts";
import type { Checkpoint } from "../../src/core/run.ts";
import { blocks, code } from "../../src/text/markdown.ts";
import { oneLine } from "../../src/text/text.ts";

const WAITING = defineSearchAttributeKey("KapiWaiting", "KEYWORD");

function waitsFor({ pendingDecision, pendingQuestion, blocker, status }: Checkpoint): string {
  if (status === "blocked") return `blocked: ${blocker?.reason}`;
  return pendingDecision ? "approval" : pendingQuestion ? "answer" : "nobody";
}

/** Keeps the Web UI's list and the run's page in step with the run. */
export function display(state: Checkpoint): void {
  const waiting = waitsFor(state);
  // The UI renders Markdown, so the words of users and agents go in as code.
  const asked = state.pendingQuestion?.text ?? state.blocker?.message;
  setCurrentDetails(
    blocks(
      `**${state.status}**, in ${state.phase}; waits for ${waiting}; ${describeCost(state.spend)}`,
      asked && code(oneLine(asked, 600)),
    ),
  );
  // A cluster that lacks Kapi's attributes would refuse the update. There the run was started without them.
  const shown = workflowInfo().typedSearchAttributes.get(WAITING);
  if (shown !== undefined && shown !== waiting) upsertSearchAttributes([{ key: WAITING, value: waiting }]);
}
