import { realpathSync } from "node:fs";
import type { Tool } from "../core/tools.ts";
import type { Env } from "../system/paths.ts";
import { shellQuote, unique } from "../text/text.ts";
import type { Adapter, AgentRequest } from "./adapter.ts";
import { ClaudeCodeEvents } from "./claude-code-events.ts";
import { writeInstructions } from "./claude-code-instructions.ts";
import type { ClaudeProject } from "./claude-code-project.ts";
import { runHeadless } from "./headless.ts";
import { bundledScript } from "./program.ts";
import { grantedTools, mayWrite } from "./tools.ts";

const TOOL_NAMES: Record<Tool, string> = {
  read: "Read",
  grep: "Grep",
  find: "Glob",
  ls: "Glob",
  edit: "Edit",
  write: "Write",
  bash: "Bash",
};

/**
 * The user's settings stay on, since they may be what supplies the key. The project's stay off: otherwise a builder
 * could write a hook for its reviewer to run. Its deny rules and instructions come from the base commit instead.
 */
const FLAGS = ["--setting-sources=user", "--strict-mcp-config", "--disable-slash-commands", "--no-session-persistence"];

export function createClaudeCodeAdapter(command: readonly string[]): Adapter {
  return {
    async call(request) {
      const project = (await request.claudeProject?.()) ?? { deny: [], instructions: [] };
      const events = new ClaudeCodeEvents(request);
      const reply = await runHeadless(
        { name: "claudeCode", argv: [...command, ...argumentsFor(request, project)] },
        { ...request, env: environmentFor(request) },
        events,
      );
      return events.denied.length > 0 ? { ...reply, denied: events.denied } : reply;
    },
  };
}

function environmentFor(request: AgentRequest): Env {
  return {
    ...request.env,
    // All worktrees of a repository share one memory, so a builder could brief its reviewer and the user's own chats.
    CLAUDE_CODE_DISABLE_AUTO_MEMORY: "1",
    // Otherwise each `@path` in the prompt, such as an import of CLAUDE.md, attaches the builder's version of the file.
    ...(!mayWrite(request) && { CLAUDE_CODE_DISABLE_ATTACHMENTS: "1" }),
  };
}

function argumentsFor(request: AgentRequest, { deny, instructions }: ClaudeProject): string[] {
  const tools = unique(grantedTools(request).map((tool) => TOOL_NAMES[tool])).join(",");
  const writes = mayWrite(request);
  const settings = {
    permissions: { deny: deny.map((rule) => anchored(rule, request.cwd)) },
    ...(writes && { hooks: permissionHooks(request.cwd) }),
  };
  return [
    ...["--print", "--output-format", "stream-json", "--verbose", ...FLAGS],
    // `dontAsk` denies without consulting the hook. With --print, `default` denies whatever the hook does not allow.
    ...["--permission-mode", writes ? "default" : "dontAsk", "--tools", tools, "--allowedTools", tools],
    ...["--settings", JSON.stringify(settings)],
    ...(instructions.length > 0 ? ["--append-system-prompt-file", writeInstructions(request.spool, instructions)] : []),
    // Its validator knows only an older dialect than the one that the schema names.
    ...["--json-schema", JSON.stringify({ ...request.resultSchema, $schema: undefined })],
    ...(request.model ? ["--model", request.model] : []),
  ];
}

/** In a project's settings, `/path` starts at the project's root. In --settings it does not, so it becomes `//absolute`. */
function anchored(rule: string, cwd: string): string {
  const root = realpathSync(cwd).replace(/[*?[\]]/g, "?");
  return rule.replace(/^(Read|Edit|Write|Glob|Grep|NotebookEdit)\(\/(?!\/)/, (_, tool) => `${tool}(/${root}/`);
}

function permissionHooks(cwd: string): object {
  const script = bundledScript("claude-code-permission-hook");
  const command = [process.execPath, script, ...unique([cwd, realpathSync(cwd)])].map(shellQuote).join(" ");
  return { PermissionRequest: [{ matcher: "Edit|Write|Bash", hooks: [{ type: "command", command }] }] };
}
