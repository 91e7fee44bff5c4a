import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import which from "which";
import { KapiError } from "../../core/errors.ts";
import type { Env } from "../../system/paths.ts";
import { oneLine } from "../../text/text.ts";
import { bubblewrapArguments } from "../policy.ts";
import type { SandboxConfig, SandboxMode, SandboxSettings } from "../settings.ts";

const SEATBELT = "/usr/bin/sandbox-exec";
const PROBE_TIMEOUT_MS = 20_000;

/** Tries whether the configured sandbox starts on this machine. One that is required and does not is refused. */
export function findSandbox(config: SandboxConfig, env: Env, platform = process.platform): SandboxSettings {
  const { mode = "auto", allowWrite = [], allowDomains = [] } = config;
  const settings = { mode, allowWrite, allowDomains };
  if (mode === "off") return settings;
  const found = platform === "darwin" ? findSeatbelt(mode) : findBubblewrap(mode, env);
  if (!found.problem || mode === "auto") return { ...settings, ...found };
  const { message, next } = found.problem;
  throw new KapiError(
    "no_sandbox",
    `The config sets sandbox to "${mode}", and no sandbox can start. ${message}`,
    `${next} Or set sandbox to "auto".`,
  );
}

type Found = Pick<SandboxSettings, "tool" | "problem">;

function findSeatbelt(mode: SandboxMode): Found {
  if (mode === "auto")
    return {
      problem: {
        message: "On macOS it is off by default, since a check could then start no sandbox of its own.",
        next: 'To have one, set sandbox to "on" in .ilchul/config.json.',
      },
    };
  const failure = existsSync(SEATBELT) ? tryOut(SEATBELT, ["-p", "(version 1)(allow default)"], {}) : "it is missing";
  if (!failure) return { tool: { name: "Seatbelt", path: SEATBELT } };
  return { problem: { message: `sandbox-exec fails: ${failure}.`, next: "Start Kapi outside any other sandbox." } };
}

function findBubblewrap(mode: SandboxMode, env: Env): Found {
  const path = which.sync("bwrap", { path: env.PATH || "/usr/bin:/bin", nothrow: true });
  if (!path)
    return {
      problem: {
        message: "bubblewrap is not installed.",
        next: "Install it, as with apt install bubblewrap or dnf install bubblewrap.",
      },
    };
  const failure = tryOut(path, bubblewrapArguments({ isStrict: mode === "strict", rules: [], domains: [] }, "/"), env);
  if (!failure) return { tool: { name: "bubblewrap", path } };
  const next =
    "Let bubblewrap create user namespaces: on Ubuntu with an AppArmor profile for it, and in a container with a seccomp profile that allows unshare.";
  return { problem: { message: `bubblewrap fails here: ${failure}.`, next } };
}

/** What went wrong, if anything. */
function tryOut(program: string, args: readonly string[], env: Env): string | undefined {
  const { status, stderr, error } = spawnSync(program, [...args, "/bin/sh", "-c", ":"], {
    env,
    encoding: "utf8",
    timeout: PROBE_TIMEOUT_MS,
  });
  return status === 0 ? undefined : oneLine(stderr || error?.message || `exit ${status}`).replace(/\.$/, "");
}
