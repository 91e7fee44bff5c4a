import { pathToFileURL } from "node:url";
import { parse } from "jsonc-parser";
import { mergeConfig } from "../../core/config.ts";
import type { Tool } from "../../core/tools.ts";
import type { Env } from "../../system/paths.ts";
import type { AgentRequest } from "../adapter.ts";
import type { KnownAcpName } from "../built-in.ts";
import { bundledScript } from "../program.ts";
import { grantedTools } from "../tools.ts";
import { OPENCODE_AGENT } from "./bridge-protocol.ts";

/** What a call adds to the agent's command and environment. */
export interface AcpLaunch {
  args?: string[];
  env?: Env;
  /** The model to choose through the protocol. */
  model?: string;
  /** Settings in the worktree that no switch turns off. The sandbox hides them from a role that reads. */
  hidden?: string[];
}

const OPENCODE_PERMISSIONS: Record<Tool, string> = {
  read: "read",
  grep: "grep",
  find: "glob",
  ls: "list",
  edit: "edit",
  write: "edit",
  bash: "bash",
};

/** Each keeps the worktree's own settings from loading: otherwise a builder could write a plugin for its reviewer. */
export const LAUNCHES: Record<KnownAcpName, (request: AgentRequest) => AcpLaunch> = {
  gemini: ({ model }) => ({
    // In this mode it asks before every edit and command, whatever the user's default mode is.
    args: ["--approval-mode", "default", ...(model ? ["--model", model] : [])],
    env: { GEMINI_CLI_TRUST_WORKSPACE: "false" },
  }),
  opencode: (request) => ({
    model: request.model,
    // OpenCode 1.19 imports the plugins that these hold or name, even with its project config disabled.
    hidden: [".opencode", "opencode.json", "opencode.jsonc"],
    env: {
      OPENCODE_DISABLE_PROJECT_CONFIG: "1",
      OPENCODE_DISABLE_EXTERNAL_SKILLS: "1",
      OPENCODE_DISABLE_AUTOUPDATE: "1",
      OPENCODE_CONFIG_CONTENT: JSON.stringify(openCodeConfig(request)),
    },
  }),
};

/** OpenCode asks before nothing by default, so the role gets an agent that has only the role's tools. */
function openCodeConfig(request: AgentRequest): object {
  const users = parse(request.env.OPENCODE_CONFIG_CONTENT ?? "", [], { allowTrailingComma: true }) ?? {};
  // Skills and plans are outside the worktree, and running the same check three times is no loop.
  const allowed = [
    ...grantedTools(request).map((tool) => OPENCODE_PERMISSIONS[tool]),
    "external_directory",
    "doom_loop",
  ];
  const permission = { "*": "deny", ...Object.fromEntries(allowed.map((name) => [name, "allow"])) };
  const plugin = pathToFileURL(bundledScript("acp/opencode-plugin", "opencode-plugin")).href;
  const config = mergeConfig(users, {
    default_agent: OPENCODE_AGENT,
    share: "disabled",
    snapshot: false,
    plugin: [users.plugin ?? [], plugin].flat(),
  });
  // A Kapi that runs inside this call inherits the variable, so the agent is replaced and not merged.
  const agents = { title: { disable: true }, [OPENCODE_AGENT]: { mode: "primary", permission } };
  return { ...config, agent: { ...config.agent, ...agents } };
}
