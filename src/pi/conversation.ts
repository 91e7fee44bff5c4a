import type { ExtensionAPI } from "@earendil-works/pi-coding-agent";
import { printable } from "../text/text.ts";
import { objectionTo } from "./guard.ts";
import { ENTRY, MENTION } from "./names.ts";
import type { Session } from "./session.ts";
import { inPi } from "./slash.ts";

const ON_TOOLS = `Use the kapi_ tools to look at runs and to pass on what the user wants. ${MENTION}<name> names a run.`;

/** What an attachment changes in the talk between the person and the session's model. Without one, nothing. */
export function joinConversation(pi: ExtensionAPI, session: Session): void {
  pi.on("input", async ({ text, source }) => {
    const isCommand = pi.getCommands().some(({ name }) => text.split(/\s/, 1)[0] === `/${name}`);
    if (source === "extension" || isCommand) return undefined;
    return (await answer(session, text)) ? { action: "handled" } : undefined;
  });

  pi.on("before_agent_start", ({ systemPromptOptions }) => {
    const run = session.attached?.run;
    if (run) systemPromptOptions.sections.kapi = `${inPi(session.kapi.guidance(run.id), run.mode)}\n\n${ON_TOOLS}`;
  });

  pi.on("tool_call", (call, { cwd }) => {
    const reason = session.attached && objectionTo(call, session.attached.run, cwd);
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
