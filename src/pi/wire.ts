import type { ExtensionAPI, ExtensionContext } from "@earendil-works/pi-coding-agent";
import { completeArguments, completeMention, type Item } from "./complete.ts";
import { joinConversation } from "./conversation.ts";
import { modeCommand } from "./mode-command.ts";
import { type CommandName, MENTION } from "./names.ts";
import { Session } from "./session.ts";
import { modeOf } from "./slash.ts";
import { statusCommand } from "./status-command.ts";
import { toolsFor } from "./tools.ts";

export interface Frontend {
  run(command: CommandName, text: string): Promise<void>;
  completeArguments(command: CommandName, text: string): Item[];
  completeMention(word: string): { prefix: string; items: Item[] } | null;
}

/** Sets up Kapi's commands, hooks and attachment in one Pi session. */
export function wire(pi: ExtensionAPI, context: ExtensionContext): Frontend {
  const session = new Session(pi, context, toolsFor);
  joinConversation(pi, session);
  pi.on("session_shutdown", () => session.close());
  session.restore();
  return {
    run: (command, text) => run(session, command, text).catch((error) => session.screen.refuse(error, modeOf(command))),
    completeArguments: (command, text) => orNone(() => completeArguments(session.kapi, command, text)),
    completeMention(word) {
      const items = orNone(() => completeMention(session.kapi, word.slice(MENTION.length)));
      return items.length > 0 ? { prefix: word, items } : null;
    },
  };
}

async function run(session: Session, command: CommandName, text: string): Promise<void> {
  const mode = modeOf(command);
  if (mode) return modeCommand(session, mode, text);
  if (command === "kapi-status") return statusCommand(session, text);
  const id = session.attached?.id;
  session.detach();
  session.screen.show(() => [id ? `Detached from ${id}. The run itself is untouched.` : "No run is attached."]);
}

/** A half-typed run, or a folder outside a repository, is no error while typing. */
function orNone(complete: () => Item[]): Item[] {
  try {
    return complete();
  } catch {
    return [];
  }
}
