import type { Adapter, AgentRequest } from "./adapter.ts";
import { runHeadless } from "./headless.ts";
import { PiEvents } from "./pi-events.ts";
import { RESULT_TOOL } from "./pi-result-tool.ts";
import { bundledScript } from "./program.ts";
import { grantedTools } from "./tools.ts";

/**
 * The user's extensions stay on, since they may be what supplies the provider. The project's stay off: otherwise a
 * builder could write one for its reviewer to load.
 */
const FLAGS = ["--no-session", "--no-approve", "--no-skills", "--no-prompt-templates", "--no-mcp"];

export function createPiAdapter(command: readonly string[]): Adapter {
  return {
    call: (request) =>
      runHeadless({ name: "pi", argv: [...command, ...argumentsFor(request)] }, request, new PiEvents(request)),
  };
}

function argumentsFor(request: AgentRequest): string[] {
  return [
    ...["--print", "--mode", "json", ...FLAGS],
    ...["--extension", bundledScript("pi-result-tool"), "--tools", [...grantedTools(request), RESULT_TOOL].join(",")],
    ...(request.model ? ["--model", request.model] : []),
  ];
}
