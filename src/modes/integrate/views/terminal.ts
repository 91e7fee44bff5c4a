import type { RecordedEvent } from "../../../core/events.ts";
import { numberOf } from "../../../core/names.ts";
import { RUN } from "../../../flags/flag.ts";
import type { EventLine, ModeView } from "../../../report/mode-view.ts";
import { count, short, someOf } from "../../../text/text.ts";
import { TARGET } from "../state.ts";

export const integrateView: ModeView = {
  startFlags: [
    {
      name: "--source",
      option: "sources",
      repeats: true,
      value: {
        ...RUN,
        choices: (kapi) =>
          kapi.list().filter(({ status, branch, dismissed }) => status === "completed" && branch && !dismissed),
      },
      help: "merge this run; may be repeated",
    },
  ],
  progress: ({ sources = [] }) => `${sources.filter(({ merged }) => merged).length}/${count(sources.length, "source")}`,
  facts: ({ sources = [] }) => ({ Sources: sources.map(({ id }) => id).join(", ") }),
  outline: (_, screen) => ({
    heading: "Runs to merge",
    items: [...screen.matchAll(/^### \d+\. (\S+) at \w+.*\n\n(.*)/gm)].map(([, id, goal]) => `${id}: ${goal}`),
  }),
  afterCompletion: ({ id }) =>
    `kapi pr ${numberOf(id)} to propose ${TARGET} to your main branch, or there: git merge ${TARGET}`,
  narrate,
  narrateEvidence: ({ kind, verdict, summary }) =>
    kind === "coverage" && verdict === "pass" ? [["good", `Coverage: ${summary}`]] : [],
  loadPage: async () => (await import("./page.ts")).integrateSections,
  demo: {
    intro:
      'The agent in this demo is a script, not a model, so you need no key.\nTwo runs change the same line. The first resolution drops one of them, and\nsays "both changes are kept". Watch Kapi catch it.',
    async run(start) {
      for (const goal of ["Trim titles", "Spell out ampersands"]) await start({ mode: "ralph", goal, yes: true });
      return start({ mode: "integrate" });
    },
    yourTurn: "kapi start integrate",
  },
};

function narrate(event: RecordedEvent): EventLine[] {
  switch (event.type) {
    case "source_merged":
      return [
        [
          "good",
          `Merged ${event.merge.source}${event.merge.resolution ? `, with ${someOf(event.merge.resolution.files)} resolved` : ""}`,
        ],
      ];
    case "resolution_rejected":
      return [["bad", `Merging ${event.source}: ${event.summary}`]];
    case "consensus_ended":
      return [[event.verdict === "approve" ? "good" : "warn", `Consensus: ${event.verdict}. ${event.rationale}`]];
    case "dev_moved_meanwhile":
      return [["warn", "dev has moved meanwhile, so the sources are merged and verified again"]];
    case "dev_advanced":
      return [["good", `dev is now at ${short(event.commit)}`]];
    default:
      return [];
  }
}
