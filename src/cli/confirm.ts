import { printable } from "../text/text.ts";
import type { Terminal } from "./terminal.ts";

/** Whether the person agrees. Where nobody can be asked, only `--yes` does. */
export async function confirm(terminal: Terminal, question: string, yes = false): Promise<boolean> {
  if (yes || !terminal.canAsk) return yes;
  const { choose } = await import("./ask.ts");
  return (await choose(terminal, printable(question), { options: { no: "No", yes: "Yes" } })) === "yes";
}
