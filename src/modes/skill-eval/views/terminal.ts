import type { RecordedEvent } from "../../../core/events.ts";
import type { Line, ModeView } from "../../../report/mode-view.ts";

export const evalView: ModeView = { narrate };

function narrate(event: RecordedEvent): Line[] {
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
