import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { runtimeStatus } from "../../src/runtime/status.ts";
import { packagePath } from "../../src/system/paths.ts";

/** Keeps a pool worker with a home of its own on the stage's server, as a service manager would. Returns what stops it. */
export function keepPoolWorker(stage) {
  let isWanted = true;
  const args = [packagePath("bin/kapi.js"), "worker", "--pool", "crash", "--remote", join(stage.dir, "remote.git")];
  async function serveOn(address) {
    const env = { ...stage.env, KAPI_HOME: join(stage.dir, "pool-home"), TEMPORAL_ADDRESS: address };
    const worker = spawn(process.execPath, args, { cwd: stage.dir, env, stdio: "ignore" });
    stage.poolWorker = worker;
    const stopIfStale = () => (isWanted && (runtimeStatus(stage.env).address ?? address) === address) || worker.kill();
    const timer = setInterval(stopIfStale, 200);
    await once(worker, "exit");
    clearInterval(timer);
  }
  const serving = (async () => {
    for (; isWanted; await sleep(200)) {
      const { address } = runtimeStatus(stage.env);
      if (address) await serveOn(address);
    }
  })();
  return () => {
    isWanted = false;
    return serving;
  };
}
