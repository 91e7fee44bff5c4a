import type { ToolDefinition } from "@earendil-works/pi-coding-agent";
import * as z from "zod";
import { KapiError, type Mode } from "../client/index.ts";
import { excerpt, oneLine, printable } from "../text/text.ts";
import { plainText, type View } from "./layout.ts";
import { MODE_COMMANDS } from "./names.ts";
import { resolveRun } from "./runs.ts";
import type { Session } from "./session.ts";
import { modeOf } from "./slash.ts";
import { approve, resume, start } from "./steer.ts";
import { artifactList, detail, evidenceList, overview, refusal, validation } from "./views.ts";
import { runName } from "./words.ts";

const RESULT_CHARS = 40_000;

const run = z.string().optional().describe("A run's number or name. By default the attached run.");
const mode = z.enum(Object.keys(MODE_COMMANDS).flatMap((command) => modeOf(command) ?? []));

/** What the session's model may do while a run is attached. */
export function toolsFor(session: Session): ToolDefinition[] {
  const meant = (args: { run?: string }) => resolveRun(session, args.run);

  async function confirm(title: string, message: string): Promise<void> {
    if (await session.context.ui.confirm(title, printable(message))) return;
    throw new KapiError("not_confirmed", "The user did not confirm, so nothing changed.", "Ask what they want.");
  }

  return [
    tool("status", "Show where a run stands, and its pending decision.", { run }, (args) =>
      detail(session.kapi, meant(args)),
    ),
    tool("list", "List the project's runs.", {}, () => overview(session.kapi, session.attached?.id)),
    tool(
      "read_artifact",
      "Read a file of a run. Without a name, list its files.",
      { run, name: z.string().optional() },
      (args) =>
        args.name ? session.kapi.readArtifact(meant(args).id, args.name) : artifactList(session.kapi, meant(args)),
    ),
    tool("evidence", "List the checks and reviews of a run.", { run }, (args) =>
      evidenceList(session.kapi, meant(args)),
    ),
    tool("validate", "Check a run's records and evidence.", { run }, (args) => validation(session.kapi, meant(args))),
    tool(
      "request_changes",
      "Send the pending decision, or a blocked run, back with the changes that the user asked for.",
      { run, changes: z.string().describe("The user's own words, as closely as possible.") },
      async (args) => {
        await session.kapi.revise(meant(args).id, args.changes);
        return "The revision is recorded. Kapi will show the user the result; do not wait for it.";
      },
    ),
    tool(
      "steer",
      "Pass the user's guidance on to a ralph or autoresearch run at work. It changes no scope, command or budget.",
      { run, guidance: z.string().describe("The user's own words, as closely as possible.") },
      async (args) => {
        await session.kapi.steer(meant(args).id, args.guidance);
        return "The guidance is recorded. Every later agent call of the run gets it.";
      },
    ),
    tool("approve", "Ask the user to confirm that they approve the pending decision.", { run }, async (args) => {
      const { id } = await approve(session, meant(args), { isTyped: false });
      return `The user approved. ${id} goes on in the background; do not wait for it.`;
    }),
    tool(
      "start",
      "Start a run and attach to it, once the user confirms.",
      { mode, goal: z.string(), interview: z.string().optional().describe("An approved interview to take over.") },
      async ({ mode, goal, interview }) => {
        await confirm(`Start ${mode}?`, [goal, interview && `From the interview ${interview}`].join("\n").trim());
        const { id } = await start(session, { mode: mode as Mode, goal, interview: interview && runName(interview) });
        return `${id} has started in the background; do not wait for it.`;
      },
    ),
    tool("resume", "Go on with a run and attach to it, once the user confirms.", { run }, async (args) => {
      const { id, goal } = session.kapi.linked(meant(args).id);
      await confirm(`Resume ${id}?`, oneLine(goal));
      return detail(session.kapi, await resume(session, id));
    }),
  ];
}

function tool<Shape extends z.ZodRawShape>(
  name: string,
  description: string,
  shape: Shape,
  act: (args: z.infer<z.ZodObject<Shape>>) => View | string | Promise<View | string>,
): ToolDefinition {
  const schema = z.object(shape);
  // Some providers refuse a tool whose parameters name their dialect.
  const { $schema: _dialect, ...parameters } = z.toJSONSchema(schema);
  return {
    name: `kapi_${name}`,
    label: `Kapi: ${name.replace("_", " ")}`,
    description: `Kapi: ${description}`,
    parameters,
    // Two dialogs cannot be open at once.
    executionMode: "sequential",
    async execute(_callId, args) {
      try {
        const result = await act(schema.parse(args));
        const text = typeof result === "string" ? printable(result) : plainText(result);
        return { content: [{ type: "text", text: excerpt(text, RESULT_CHARS) }], details: {} };
      } catch (error) {
        throw new Error(plainText(refusal(error)));
      }
    },
  };
}
