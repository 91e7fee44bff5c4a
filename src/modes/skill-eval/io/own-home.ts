import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { KapiError } from "../../../core/errors.ts";
import { contextAnywhere } from "../../../project/context.ts";
import { loadConfig } from "../../../project/settings.ts";
import { remove, writeJson } from "../../../system/files.ts";
import type { Env } from "../../../system/paths.ts";
import { homeOfEvals, ownEvalRepository } from "./files.ts";

/**
 * Gives `work` the repository that keeps an eval's run, and the environment to start it in. A check in Kapi's sandbox
 * can neither sign a start nor write a record. So there the eval gets a temporary KAPI_HOME and runtime of its own.
 */
export async function withEvalHome(
  from: string,
  env: Env,
  work: (root: string, env: Env) => Promise<void>,
): Promise<void> {
  if (!env.KAPI_SANDBOX) return work(await homeOfEvals(from, env), env);
  const { untrusted = [], ...config } = loadConfig(contextAnywhere({ from, env }));
  if (untrusted.length > 0)
    throw new KapiError(
      "untrusted_config",
      "This repository's config came with a clone, and is not trusted yet.",
      "If you trust it, run kapi trust.",
    );
  const home = mkdtempSync(join(env.TMPDIR || tmpdir(), "kapi-eval-"));
  // A cluster needs no program here.
  const program = env.TEMPORAL_ADDRESS
    ? undefined
    : await (await import("../../../runtime/binary.ts")).findTemporal(env);
  const own = { ...env, KAPI_HOME: home, KAPI_TEMPORAL_PORT: "0", KAPI_TEMPORAL_BIN: program };
  try {
    // All that it starts is in the check's sandbox already.
    writeJson(join(home, "config.json"), { ...config, sandbox: "off", notify: { desktop: false } });
    await work(await ownEvalRepository(own), own);
  } finally {
    await (await import("../../../runtime/stop.ts")).stopRuntime(own);
    remove(home);
  }
}
