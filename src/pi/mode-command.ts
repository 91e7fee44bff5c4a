import type { Snapshot, StartOptions } from "../client/index.ts";
import { resumeOptions } from "../flags/options.ts";
import { startOptions } from "../flags/table.ts";
import { paintMarkdown } from "../report/style.ts";
import { flagValues } from "./flags.ts";
import { help } from "./help.ts";
import { parseRequest } from "./request.ts";
import { isRun, resolveRun } from "./runs.ts";
import type { Session } from "./session.ts";
import { approve, ownPi, resume, start } from "./steer.ts";
import { detail, overview } from "./views.ts";

/** A mode's slash command, such as `/kapi-ralph`. */
export async function modeCommand(session: Session, mode: string, typed: string): Promise<void> {
  const { kapi, screen } = session;
  const request = parseRequest(typed, (name) => isRun(kapi, name));
  const { verb, text } = request;
  const flags = flagValues(verb, request.flags);
  if (verb === "help") return screen.show(help);
  if (verb === "start") return begin(session, startOptions(mode, text, flags), flags.dryRun === true);
  if (verb === "status" && !request.run) return screen.show(overview(kapi, session.attached?.id, mode));

  const run = resolveRun(session, request.run, mode);
  const report = (after: Snapshot): void => {
    if (session.attached?.id !== after.id) screen.show(detail(kapi, after));
  };
  switch (verb) {
    case "status":
      return screen.show(detail(kapi, run), run);
    case "approve": {
      const decisionId = flags.decision as string | undefined;
      if (decisionId) session.attach(await kapi.approve(run.id, { decisionId }));
      else await approve(session, run, { isTyped: true });
      return screen.show((paint) => [`${paint("good", "✓")} Approved ${run.id}.`]);
    }
    case "resume":
      await resume(session, run.id, resumeOptions(flags));
      return;
    case "revise":
      return session.attach(await kapi.revise(run.id, text));
    case "answer":
      return session.attach(await kapi.answer(run.id, text));
    case "steer":
      await kapi.steer(run.id, text);
      return screen.show((paint) => [`${paint("good", "✓")} ${run.id} has the guidance.`]);
    case "interrupt":
      return report(await kapi.interrupt(run.id));
    case "cancel":
      return report(await kapi.cancel(run.id));
  }
}

async function begin(session: Session, options: StartOptions, isDryRun: boolean): Promise<void> {
  const { kapi, screen, context } = session;
  if (isDryRun) {
    const preview = await kapi.preview({ ...options, defaultAgent: ownPi(context) });
    return screen.show((paint) => [paintMarkdown(preview.screen, paint)]);
  }
  // The first start of the day also starts the runtime, which takes a few seconds.
  context.ui.setStatus("kapi", `Starting ${options.mode}…`);
  await start(session, options).finally(() => context.ui.setStatus("kapi", undefined));
}
