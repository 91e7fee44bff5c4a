import { shellQuote } from "../text/text.ts";

const COMMAND =
  /\bkapi (?:start [a-z-]+|cleanup --(?:safe|remove)(?: \d+)*|(?:approve|revise|answer|steer|resume|interrupt|cancel|status|wait|probe|report|validate|diff|logs|pr|dismiss|attach) \d[\w-]*|list|trust)/g;

/** Advice whose kapi commands work from any folder. */
export function commandsFrom(root: string, text: string): string {
  return text.replace(COMMAND, (command) => `${command} --from ${shellQuote(root)}`);
}
