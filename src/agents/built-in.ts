import { fold } from "../text/conform.ts";

/** Names and hints for a built-in agent. */
export interface BuiltIn {
  title: string;
  program: string;
  npmPackage?: string;
  minNode?: { major: number; minor: number };
  logIn: string;
  apiKey: string;
  models: string;
}

/** In order of preference. */
export const BUILT_IN = {
  pi: {
    title: "Pi",
    program: "pi",
    npmPackage: "@earendil-works/pi-coding-agent",
    minNode: { major: 22, minor: 19 },
    logIn: "`pi` and /login",
    apiKey: "the provider's API key",
    models: "`pi --list-models`",
  },
  codex: {
    title: "Codex",
    program: "codex",
    npmPackage: "@openai/codex",
    logIn: "`codex login`",
    apiKey: "the provider's API key",
    models: "/model in `codex`",
  },
  claudeCode: {
    title: "Claude Code",
    program: "claude",
    npmPackage: "@anthropic-ai/claude-code",
    logIn: "`claude` and /login",
    apiKey: "ANTHROPIC_API_KEY",
    models: "/model in `claude`",
  },
} satisfies Record<string, BuiltIn>;

/** The agents that speak the Agent Client Protocol and need no entry in the config. */
export const KNOWN_ACP = {
  gemini: {
    title: "Gemini CLI",
    program: "gemini",
    args: ["--acp"],
    npmPackage: "@google/gemini-cli",
    logIn: "`gemini` and /auth",
    apiKey: "GEMINI_API_KEY",
    models: "/model in `gemini`",
  },
  opencode: {
    title: "OpenCode",
    program: "opencode",
    args: ["acp"],
    npmPackage: "opencode-ai",
    logIn: "`opencode auth login`",
    apiKey: "the provider's API key",
    models: "`opencode models`",
  },
} satisfies Record<string, BuiltIn & { args: string[] }>;

export type KnownAcpName = keyof typeof KNOWN_ACP;

export function isKnownAcp(name: string): name is KnownAcpName {
  return Object.hasOwn(KNOWN_ACP, name);
}

export function hintsFor(name: string): BuiltIn {
  if (isBuiltIn(name)) return BUILT_IN[name];
  if (isKnownAcp(name)) return KNOWN_ACP[name];
  return { title: name, program: name, logIn: "its login command", apiKey: "its API key", models: "those it offers" };
}

export type BuiltInName = keyof typeof BUILT_IN;

export function isBuiltIn(name: string): name is BuiltInName {
  return Object.hasOwn(BUILT_IN, name);
}

/** A built-in agent is also found by its program's name, and by any spelling of its own. */
export function canonicalName(given: string): string {
  const known = Object.entries({ ...BUILT_IN, ...KNOWN_ACP }).find(([name, { program }]) =>
    [fold(name), program].includes(fold(given)),
  );
  return known?.[0] ?? given;
}

export function installCommand({ npmPackage }: BuiltIn): string {
  return `npm install -g ${npmPackage}@latest`;
}
