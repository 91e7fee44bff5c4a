import type { RecordedEvent } from "../../../core/events.ts";
import type { EventLine, ModeView } from "../../../report/mode-view.ts";
import { EVAL_COMMANDS } from "./commands.ts";

export const evalView: ModeView = { commands: EVAL_COMMANDS, narrate };

function narrate(event: RecordedEvent): EventLine[] {
  switch (event.type) {
    case "revision_judged": {
      const { version, score, toBeat, kept } = event.round;
      return [
        [
          kept ? "good" : "plain",
          `Revision ${version} is ${kept ? "kept" : "dropped"}: ${score ?? "no score"} on the held-out cases, against ${toBeat ?? "no score"}`,
        ],
      ];
    }
    case "skill_replaced":
      return [["good", `Replaced ${event.path}`]];
    default:
      return [];
  }
}
