import { join } from "node:path";
import { readFile } from "../../system/files.ts";
import type { Env } from "../../system/paths.ts";
import { unique } from "../../text/text.ts";
import { hostsIn } from "../domains.ts";

/** Where an agent program keeps its login and its state, and where its model is. */
interface AgentState {
  paths: string[];
  /** The files that may name another address for the model. */
  configs: string[];
  domains: string[];
}

const ANTHROPIC = ["api.anthropic.com", "console.anthropic.com", "platform.claude.com", "claude.ai"];
const OPENAI = ["api.openai.com", "auth.openai.com", "chatgpt.com"];
const GOOGLE = ["generativelanguage.googleapis.com", "cloudcode-pa.googleapis.com", "oauth2.googleapis.com"];
const ANY_PROVIDER = [
  ...ANTHROPIC,
  ...OPENAI,
  ...GOOGLE,
  "*.githubcopilot.com",
  "openrouter.ai",
  "api.mistral.ai",
  "api.groq.com",
  "api.x.ai",
  "api.deepseek.com",
  "api.cerebras.ai",
];

const ADDRESS_VARIABLE = /_(BASE_URL|API_BASE|API_URL)$|^(AZURE_OPENAI_ENDPOINT|OLLAMA_HOST)$/;
const ADDRESS_SETTING = /(?:base_?url|api_?base)["']?\s*[:=]\s*["'][^"']+/gi;

export function agentStates(env: Env, home: string): Record<string, AgentState> {
  const claude = env.CLAUDE_CONFIG_DIR || join(home, ".claude");
  const codex = env.CODEX_HOME || join(home, ".codex");
  const pi = env.PI_CODING_AGENT_DIR || join(home, ".pi", "agent");
  const xdg = (name: string, usual: string): string => join(env[`XDG_${name}_HOME`] || join(home, usual), "opencode");
  const opencode = xdg("CONFIG", ".config");
  return {
    claudeCode: {
      paths: [claude, join(home, ".claude.json")],
      configs: [join(claude, "settings.json")],
      domains: ANTHROPIC,
    },
    codex: { paths: [codex], configs: [join(codex, "config.toml")], domains: OPENAI },
    pi: { paths: [pi], configs: [join(pi, "models.json")], domains: ANY_PROVIDER },
    gemini: { paths: [join(home, ".gemini")], configs: [], domains: GOOGLE },
    opencode: {
      paths: [opencode, xdg("DATA", ".local/share"), xdg("STATE", ".local/state")],
      configs: ["opencode.json", "opencode.jsonc"].map((name) => join(opencode, name)),
      domains: [...ANY_PROVIDER, "opencode.ai", "models.dev"],
    },
  };
}

/** The usual hosts of the agent's model, and any that its environment or its config names. */
export function modelDomains(state: AgentState | undefined, env: Env): string[] {
  const variables = Object.entries(env).flatMap(([name, value = ""]) => (ADDRESS_VARIABLE.test(name) ? value : []));
  const configs = [env.OPENCODE_CONFIG_CONTENT, ...(state?.configs.map(readFile) ?? [])];
  const settings = configs.flatMap((text) => text?.match(ADDRESS_SETTING) ?? []);
  return unique([...(state?.domains ?? ANY_PROVIDER), ...[...variables, ...settings].flatMap(hostsIn)]);
}
