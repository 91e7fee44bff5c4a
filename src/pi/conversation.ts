import type { ExtensionAPI } from "@earendil-works/pi-coding-agent";
import { printable } from "../text/text.ts";
import { blockReason } from "./guard.ts";
import { ENTRY, MENTION } from "./names.ts";
import type { Session } from "./session.ts";
import { inPi } from "./slash.ts";

const TOOL_GUIDANCE = `Use the kapi_ tools to look at runs and to pass on what the user wants. ${MENTION}<name> names a run.`;

/** Hooks into the conversation between the user and the session's model. The hooks do nothing while no run is attached. */
export function joinConversation(pi: ExtensionAPI, session: Session): void {
  pi.on("input", async ({ text, source }) => {
    const isCommand = pi.getCommands().some(({ name }) => text.split(/\s/, 1)[0] === `/${name}`);
    if (source === "extension" || isCommand) return undefined;
    return (await answer(session, text)) ? { action: "handled" } : undefined;
  });

  pi.on("before_agent_start", ({ systemPromptOptions }) => {
    const run = session.attached?.run;
    if (run) systemPromptOptions.sections.kapi = `${inPi(session.kapi.guidance(run.id), run.mode)}\n\n${TOOL_GUIDANCE}`;
  });

  pi.on("tool_call", (call, { cwd }) => {
    const reason = session.attached && blockReason(call, session.attached.run, cwd);
    return reason ? { block: true, reason } : undefined;
  });

  pi.on("context", ({ messages }) => {
    if (session.attached) return undefined;
    return { messages: messages.filter((message) => message.role !== "custom" || message.customType !== ENTRY.card) };
  });
}

/** Takes the text as the answer to the question on the screen. False when there is none. */
async function answer(session: Session, text: string): Promise<boolean> {
  const { screen, context } = session;
  const run = session.attached?.run;
  if (!run?.pendingQuestion || run.status !== "active" || !screen.hasShown(run)) return false;
  screen.show((paint) => [`${paint("code", "›")} ${printable(text)}`]);
  try {
    await session.kapi.answer(run.id, text, { questionId: run.pendingQuestion.id });
  } catch (error) {
    screen.refuse(error, run.mode);
    context.ui.setEditorText(text);
  }
  return true;
}
