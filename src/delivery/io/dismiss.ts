import { KapiError } from "../../core/errors.ts";
import { numberOf } from "../../core/names.ts";
import { hasEnded } from "../../core/run.ts";
import type { Snapshot } from "../../core/snapshot.ts";
import type { Context } from "../../project/context.ts";
import { refuseIfAgent } from "../../project/guards.ts";
import { recordAfterEnd } from "../../store/inventory.ts";
import type { RunFolder } from "../../store/run-folder.ts";

/** Takes an ended run off the lists of what waits. Its branch and its records stay, and `--source` can still name it. */
export async function dismiss({ project, env }: Context, folder: RunFolder): Promise<Snapshot> {
  refuseIfAgent(env);
  const state = folder.state();
  if (!hasEnded(state))
    throw new KapiError("not_ended", `Run ${state.id} has not ended.`, `To end it: kapi cancel ${numberOf(state.id)}`);
  await recordAfterEnd(project, folder, { type: "dismissed", step: "dismissed" });
  return folder.snapshot();
}
