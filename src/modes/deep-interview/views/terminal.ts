import type { RecordedEvent } from "../../../core/events.ts";
import { numberOf } from "../../../core/names.ts";
import type { Snapshot } from "../../../core/snapshot.ts";
import type { EventLine, ModeView } from "../../../report/mode-view.ts";
import { count } from "../../../text/text.ts";

export const interviewView: ModeView = {
  startFlags: [
    {
      name: "--depth",
      value: {
        placeholder: "depth",
        parse: (text) => text.toLowerCase(),
        choices: () => ["quick", "standard", "deep"],
      },
      help: "quick, standard or deep",
    },
  ],
  progress,
  facts: (run) => ({ Interview: run.rounds ? `${count(run.rounds, "answer")}, ${progress(run)}` : "" }),
  afterCompletion: ({ id, links, suggestedMode }) =>
    Object.keys(links).length > 0 ? undefined : `kapi start ${suggestedMode} --interview ${numberOf(id)}`,
  answerHint: { terminal: "or done, to see the spec now", pi: '"done" ends the interview' },
  narrate,
  loadPage: async () => (await import("./page.ts")).interviewSections,
};

function progress({ ambiguity }: Snapshot): string {
  return typeof ambiguity === "number" ? `ambiguity ${ambiguity.toFixed(2)}` : "";
}

function narrate(event: RecordedEvent): EventLine[] {
  switch (event.type) {
    case "assessed":
      return [["plain", `Ambiguity is ${event.ambiguity.toFixed(2)}`]];
    default:
      return [];
  }
}
