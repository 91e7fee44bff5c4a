import { createActivities } from "../../activities/index.ts";
import { Locker } from "../store/locker.ts";
import { type Env, kapiHome } from "../system/paths.ts";
import { runWorker, type WorkerOptions } from "./worker.ts";

/** Where Kapi's activities meet the worker that runs them. */
export function workerOptions(env: Env): WorkerOptions {
  const home = kapiHome(env);
  return { env, activities: createActivities({ home }), hasTimers: () => Locker.open(home).some(sleepsOnTimer) };
}

export function serve(env: Env): Promise<void> {
  return runWorker(workerOptions(env));
}

function sleepsOnTimer(locker: Locker): boolean {
  try {
    const until = locker.place()?.folder.snapshot().waiting?.until;
    return until !== undefined && Date.parse(until) > Date.now();
  } catch {
    // The project has been moved or deleted, so nothing of it can run.
    return false;
  }
}
