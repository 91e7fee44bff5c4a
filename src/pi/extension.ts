// All of Kapi that Pi loads at start-up. The rest waits for its first use.
import type { ExtensionAPI, ExtensionContext } from "@earendil-works/pi-coding-agent";
import { COMMANDS, type CommandName, ENTRY, MENTION } from "./names.ts";
import type { Frontend } from "./wire.ts";

export default function kapi(pi: ExtensionAPI): void {
  let context: ExtensionContext;
  let loading: Promise<Frontend> | undefined;
  const load = (): Promise<Frontend> => {
    loading ??= import("./wire.ts").then(({ wire }) => wire(pi, context));
    return loading;
  };

  for (const name of Object.keys(COMMANDS) as CommandName[]) {
    pi.registerCommand(name, {
      description: COMMANDS[name],
      handler: async (text, current) => {
        context ??= current;
        if ((await import("./platform.ts")).checkPlatform(current)) await (await load()).run(name, text);
      },
      getArgumentCompletions: async (text) => (await load()).completeArguments(name, text),
    });
  }

  pi.on("session_start", async (_, current) => {
    context = current;
    context.ui.addAutocompleteProvider((usual) => ({
      triggerCharacters: usual.triggerCharacters,
      applyCompletion: (...args) => usual.applyCompletion(...args),
      shouldTriggerFileCompletion: (...args) => usual.shouldTriggerFileCompletion?.(...args) ?? true,
      async getSuggestions(lines, row, column, options) {
        const typed = lines[row]?.slice(0, column) ?? "";
        const word = typed.slice(typed.search(/\S*$/));
        if (word.startsWith(MENTION)) return (await load()).completeMention(word);
        // Tab forces file names, which would hide a command's own arguments.
        const isOurs = options.force && typed.startsWith("/kapi-");
        const own = isOurs ? await usual.getSuggestions(lines, row, column, { ...options, force: false }) : null;
        return own ?? usual.getSuggestions(lines, row, column, options);
      },
    }));
    const entries = context.sessionManager.getEntries();
    if (entries.some((entry) => "customType" in entry && entry.customType.startsWith(ENTRY.card))) await load();
  });
}
