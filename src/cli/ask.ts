import { isCancel, select, text } from "@clack/prompts";
import type { Kapi, Snapshot } from "../client/index.ts";
import { yesCovers } from "../core/risk.ts";
import { VIEWS } from "../modes/views.ts";
import { recapLines } from "../report/recap.ts";
import { describeQuestion } from "../report/run.ts";
import { paintMarkdown } from "../report/style.ts";
import type { Terminal } from "./terminal.ts";

/** What the approval prompt takes: its question, its four choices, their frame and the cursor. */
const PROMPT_ROWS = 9;

/** Prompts the user with the run's question or decision. False when they leave it for later. */
export async function askInPlace(terminal: Terminal, kapi: Kapi, run: Snapshot): Promise<boolean> {
  if (run.pendingQuestion) {
    const answer = await askText(terminal, describeQuestion(run.pendingQuestion), VIEWS[run.mode].answerHint?.terminal);
    if (answer !== undefined) await kapi.answer(run.id, answer, { questionId: run.pendingQuestion.id });
    return answer !== undefined;
  }
  if (!run.pendingDecision) return false;
  const { id, risk, contested } = run.pendingDecision;
  const screen = kapi.screen(run.id) ?? "";
  const { columns, rows } = terminal.host.stderr;
  const size = { columns: columns || 80, rows: (rows || 24) - PROMPT_ROWS };
  terminal.say(`\n${paintMarkdown(screen, terminal.paint)}\n`);
  // It is fitted to the terminal already, and a second wrapping could add a row.
  terminal.host.stderr.write(`${recapLines(run, screen, size, terminal.paint).join("\n")}\n`);
  const choice = await choose(terminal, `Approve this? Its risk is ${risk}.`, {
    initial: yesCovers(risk) && !contested ? "approve" : "later",
    options: { approve: "Approve", revise: "Ask for changes", later: "Decide later", cancel: "Cancel the run" },
  });
  if (choice === "approve") await kapi.approve(run.id, { decisionId: id });
  if (choice === "cancel") await kapi.cancel(run.id);
  if (choice !== "revise") return choice === "approve" || choice === "cancel";
  const changes = await askText(terminal, "What should change?");
  if (changes !== undefined) await kapi.revise(run.id, changes);
  return changes !== undefined;
}

export async function choose(
  terminal: Terminal,
  message: string,
  { options, initial }: { options: Record<string, string>; initial?: string },
): Promise<string | undefined> {
  await dropTypedAhead(terminal);
  const listed = Object.entries(options).map(([value, label]) => ({ value, label }));
  const choice = await select({ message, options: listed, initialValue: initial, ...streamsOf(terminal) });
  return isCancel(choice) ? undefined : choice;
}

async function askText(terminal: Terminal, message: string, placeholder?: string): Promise<string | undefined> {
  const validate = (value: string | undefined): string | undefined =>
    value?.trim() ? undefined : "Type a few words, or press Esc to leave it for later.";
  const answer = await text({ message, placeholder, validate, ...streamsOf(terminal) });
  return isCancel(answer) ? undefined : answer;
}

/** An Enter pressed before the prompt appeared must not answer it. */
async function dropTypedAhead({ host: { stdin } }: Terminal): Promise<void> {
  const drop = (): void => {};
  stdin.on("data", drop).resume();
  await new Promise((resolve) => setTimeout(resolve, 30));
  stdin.off("data", drop).pause();
}

function streamsOf({ host }: Terminal): Pick<Parameters<typeof text>[0], "input" | "output"> {
  return { input: host.stdin, output: host.stderr };
}
