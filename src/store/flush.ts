import { dirname, join } from "node:path";
import type { RecordedEvent } from "../core/events.ts";
import { evidenceOutput } from "../core/evidence.ts";
import { type Checkpoint, FILES, isWorking } from "../core/run.ts";
import { flush } from "../system/files.ts";
import { unique } from "../text/text.ts";
import { EVENTS, type RunFolder, SNAPSHOT, STATE } from "./run-folder.ts";

/**
 * Makes saved events, and the files that they cite, outlast a power cut. Temporal forgets an event once it is saved.
 * The state and the snapshot can be rebuilt, so they wait until the run stops.
 */
export async function flushSaved(
  folder: RunFolder,
  state: Checkpoint,
  events: readonly RecordedEvent[],
): Promise<void> {
  const cited = [...JSON.stringify(events).matchAll(/"ref":"(artifact|evidence):\/\/([\w./-]+)"/g)].flatMap(
    ([, scheme, name = ""]) => (scheme === "evidence" ? [evidenceOutput(name), `evidence/${name}.json`] : name),
  );
  const shown = events.flatMap((event) =>
    event.type === "decision_requested" ? [FILES.screen, ...Object.keys(event.decision.covers)] : [],
  );
  const names = [EVENTS, ...cited, ...shown, ...(isWorking(state) ? [] : [STATE, SNAPSHOT])];
  const paths = names.map((name) => join(folder.dir, name));
  await flush(unique([...paths, ...paths.map(dirname)]));
}
