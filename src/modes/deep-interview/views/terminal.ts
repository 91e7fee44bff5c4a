import type { RecordedEvent } from "../../../core/events.ts";
import { numberOf } from "../../../core/names.ts";
import type { Snapshot } from "../../../core/snapshot.ts";
import type { EventLine, ModeView } from "../../../report/mode-view.ts";
import { bulletsUnder } from "../../../text/markdown.ts";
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
  facts: (run) => ({
    Interview: run.rounds ? [count(run.rounds, "answer"), progress(run)].filter(Boolean).join(", ") : "",
  }),
  afterCompletion: ({ id, links, suggestedMode }) =>
    Object.keys(links).length > 0 ? undefined : `kapi start ${suggestedMode} --interview ${numberOf(id)}`,
  answerHint: { terminal: "or done, to see the spec now", pi: '"done" ends the interview' },
  outline: (_, screen) => ({ heading: "Success criteria", items: bulletsUnder(screen, "Success criteria") }),
  narrate,
  loadPage: async () => (await import("./page.ts")).interviewSections,
  demo: {
    intro:
      "The agent in this demo is a script, not a model, so you need no key.\nIt asks three questions about a vague goal, and any answer will do.\nWatch the ambiguity fall, until the spec is ready to approve.",
    project: "ralph",
    endsInContract: true,
    answers: [
      "median([9, 10, 100]) must be 10. Today it is 100.",
      "median([1, 2, 3, 4]) must be 2.5, the mean of the two middle values.",
      "The list that is passed in must not be changed.",
    ],
    run: (start) => start({ mode: "deep-interview", goal: "Make the median better" }),
    yourTurn: 'kapi start deep-interview "<a rough idea>"',
  },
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
