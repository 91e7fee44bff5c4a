import { createActivities } from "../../activities/index.ts";
import { isWorking } from "../core/run.ts";
import { PrivateRunDir } from "../store/private-run-dir.ts";
import { type Env, kapiHome } from "../system/paths.ts";
import { runWorker, type WorkerOptions } from "./worker.ts";

/** Connects Kapi's activities to the worker that runs them. */
export function workerOptions(env: Env): WorkerOptions {
  const home = kapiHome(env);
  return {
    env,
    activities: createActivities({ home }),
    hasTimers: () => PrivateRunDir.open(home).some(isBusyElsewhere),
  };
}

export function serve(env: Env): Promise<void> {
  return runWorker(workerOptions(env));
}

/** Whether a run is active, though no activity of it runs here: it sleeps on a rate limit, or its tasks are with a pool. */
function isBusyElsewhere(privateDir: PrivateRunDir): boolean {
  try {
    const state = privateDir.place()?.folder.state();
    if (!state || !isWorking(state)) return false;
    return Date.parse(state.waiting?.until ?? "") > Date.now() || ("pool" in state.work && Boolean(state.work.pool));
  } catch {
    // The project has been moved or deleted, so nothing of it can run.
    return false;
  }
}
