import { packagePath } from "../system/paths.ts";
import type { Adapter, AgentReply, AgentRequest } from "./adapter.ts";
import { PiEvents } from "./pi-events.ts";
import { modelFailure, startFailure } from "./pi-failures.ts";
import { MAX_REJECTED_RESULTS, RESULT_TOOL } from "./pi-result-tool.ts";
import { exitFailure, LastLines, runProgram } from "./program.ts";
import { readResultFile } from "./result-file.ts";

const READING_TOOLS = ["read", "grep", "find", "ls"];
const TOOLS = { read: READING_TOOLS, write: [...READING_TOOLS, "edit", "write", "bash"] };

/**
 * The user's extensions stay on, since they may be what supplies the provider. The project's stay off: otherwise a
 * builder could write one for its reviewer to load.
 */
const FLAGS = ["--no-session", "--no-approve", "--no-skills", "--no-prompt-templates", "--no-mcp"];

export function createPiAdapter(command: readonly string[]): Adapter {
  return { call: (request) => call(command, request) };
}

async function call(command: readonly string[], request: AgentRequest): Promise<AgentReply> {
  const program = { name: "pi", argv: [...command, ...argumentsFor(request)] };
  const events = new PiEvents(request);
  const stderr = new LastLines();
  const ended = await runProgram(program, request, (line, stream) => {
    if (stream === "stdout") return events.read(line);
    stderr.add(line);
    request.onOutput(line);
  });

  const spent = { usage: events.usage, seconds: ended.seconds };
  const failure = exitFailure(program, request, ended, stderr);
  if (!failure) return { ...answerOf(request, events), ...spent };
  const explained = failure.kind === "crash" ? startFailure(stderr.text()) : undefined;
  return { failure: explained ?? failure, ...spent };
}

/** Pi exits with 0 after an API error too, so only its events tell. */
function answerOf(request: AgentRequest, events: PiEvents): Pick<AgentReply, "result" | "failure"> {
  const submitted = readResultFile(request.spool);
  if (submitted.failure || submitted.result !== undefined) return submitted;
  const rejection = events.rejections.at(-1);
  const gaveUp = events.rejections.length >= MAX_REJECTED_RESULTS;
  if (events.modelError && !gaveUp) return { failure: modelFailure(events.modelError) };
  // Pi appends the whole of the rejected arguments.
  return rejection ? { failure: { kind: "malformed", message: rejection.replace(/\n\nReceived.*/s, "") } } : {};
}

function argumentsFor({ access, tools, model }: AgentRequest): string[] {
  const wanted = tools?.map((tool) => tool.toLowerCase());
  const granted = TOOLS[access].filter((tool) => wanted?.includes(tool) ?? true);
  return [
    ...["--print", "--mode", "json", ...FLAGS],
    ...["--extension", resultToolPath(), "--tools", [...granted, RESULT_TOOL].join(",")],
    ...(model ? ["--model", model] : []),
  ];
}

function resultToolPath(): string {
  const fromSource = import.meta.url.endsWith(".ts");
  return packagePath(fromSource ? "src/agents/pi-result-tool.ts" : "dist/pi-result-tool.js");
}
