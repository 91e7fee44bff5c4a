import { execa } from "execa";
import { codeOf } from "../core/errors.ts";
import { withoutCheckout } from "./git.ts";
import type { Env } from "./paths.ts";

const TIMEOUT_MS = 60_000;
const PLAIN_OUTPUT = { GH_PROMPT_DISABLED: "1", GH_NO_UPDATE_NOTIFIER: "1", GH_FORCE_TTY: "", CLICOLOR_FORCE: "0" };

export interface GhResult {
  stdout: string;
  /** Why it failed, if it did. */
  failure?: string;
  isMissing: boolean;
}

/** Runs the GitHub CLI, with no prompt and no colour. */
export async function runGh(
  args: readonly string[],
  { cwd, env, signal }: { cwd: string; env: Env; signal?: AbortSignal },
): Promise<GhResult> {
  const options = {
    cwd,
    env: { ...withoutCheckout(env), ...PLAIN_OUTPUT },
    extendEnv: false,
    reject: false,
    timeout: TIMEOUT_MS,
  };
  const gh = await execa("gh", args, { ...options, stdin: "ignore", cancelSignal: signal });
  signal?.throwIfAborted();
  return {
    stdout: gh.stdout ?? "",
    isMissing: codeOf(gh) === "ENOENT",
    ...(gh.failed && { failure: gh.stderr || gh.shortMessage || "it failed" }),
  };
}
