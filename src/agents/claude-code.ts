import type { Tool } from "../core/tools.ts";
import { unique } from "../text/text.ts";
import type { Adapter, AgentRequest } from "./adapter.ts";
import { ClaudeCodeEvents } from "./claude-code-events.ts";
import { runHeadless } from "./headless.ts";
import { grantedTools } from "./tools.ts";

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
 * could write a hook for its reviewer to run.
 */
const FLAGS = ["--setting-sources=user", "--strict-mcp-config", "--disable-slash-commands", "--no-session-persistence"];

export function createClaudeCodeAdapter(command: readonly string[]): Adapter {
  return {
    call: (request) =>
      runHeadless(
        { name: "claudeCode", argv: [...command, ...argumentsFor(request)] },
        request,
        new ClaudeCodeEvents(request),
      ),
  };
}

function argumentsFor(request: AgentRequest): string[] {
  const tools = unique(grantedTools(request).map((tool) => TOOL_NAMES[tool])).join(",");
  return [
    ...["--print", "--output-format", "stream-json", "--verbose", ...FLAGS],
    ...["--permission-mode", "dontAsk", "--tools", tools, "--allowedTools", tools],
    // Its validator knows only an older dialect than the one that the schema names.
    ...["--json-schema", JSON.stringify({ ...request.resultSchema, $schema: undefined })],
    ...(request.model ? ["--model", request.model] : []),
  ];
}
