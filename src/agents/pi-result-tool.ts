// A Pi extension. It runs inside the user's Pi, so it imports nothing of Kapi's.
import { readFileSync, writeFileSync } from "node:fs";

export const RESULT_TOOL = "submit_result";
/** Pi hands arguments that miss the schema back to the model, and would do so without end. */
export const MAX_REJECTED_RESULTS = 3;

/** The part of Pi's extension API that is used here. */
interface Pi {
  registerTool(tool: object): void;
  on(
    event: "tool_execution_end",
    handler: (event: { toolName: string; isError: boolean }, context: { abort(): void }) => void,
  ): void;
}

export default function registerResultTool(pi: Pi): void {
  const { KAPI_RESULT_SCHEMA: schemaFile, KAPI_RESULT_FILE: resultFile } = process.env;
  if (!schemaFile || !resultFile) return;
  // Some providers refuse a tool whose parameters name their dialect.
  const { $schema: _dialect, ...parameters } = JSON.parse(readFileSync(schemaFile, "utf8"));

  pi.registerTool({
    name: RESULT_TOOL,
    label: "Submit result",
    description: "Hand in the result of your assignment. This ends your turn, so finish all other work first.",
    promptSnippet: "Hand in the result of your assignment and end your turn",
    promptGuidelines: [`End by calling ${RESULT_TOOL}, on its own. An answer given as plain text is not read.`],
    parameters,
    async execute(_callId: string, result: unknown) {
      writeFileSync(resultFile, JSON.stringify(result), { mode: 0o600 });
      return { content: [{ type: "text", text: "Result received." }], details: {}, terminate: true };
    },
  });

  let rejected = 0;
  pi.on("tool_execution_end", ({ toolName, isError }, context) => {
    if (toolName === RESULT_TOOL && isError && ++rejected >= MAX_REJECTED_RESULTS) context.abort();
  });
}
