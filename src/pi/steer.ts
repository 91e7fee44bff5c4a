// The changes that both the user's commands and the model's tools can ask for.

import { basename } from "node:path";
import type { ExtensionContext } from "@earendil-works/pi-coding-agent";
import { KapiError, type ResumeOptions, type Snapshot, type StartOptions } from "../client/index.ts";
import { numberOf } from "../core/names.ts";
import { hasEnded, needsPerson } from "../core/run.ts";
import { mayTakeInterview } from "../modes/deep-interview/io/linking.ts";
import { oneLine } from "../text/text.ts";
import type { Session } from "./session.ts";
import { detail } from "./views.ts";

const NO_INTERVIEW = "No, start without one";

export async function start(session: Session, options: StartOptions): Promise<Snapshot> {
  const interview = options.interview ?? (await chooseInterview(session, options));
  const run = await session.kapi.start({ ...options, interview, defaultAgent: ownPi(session.context) });
  session.attach(run);
  return run;
}

/** Approves only what the user has been shown. Unless they typed the command after seeing it, they are asked. */
export async function approve(session: Session, run: Snapshot, { isTyped }: { isTyped: boolean }): Promise<Snapshot> {
  const { kapi, screen, context } = session;
  const decision = run.pendingDecision;
  const wasShown = screen.hasShown(run);
  if (decision && !wasShown) screen.show(detail(kapi, run, { brief: true }), run);
  if (decision && !(wasShown && isTyped)) {
    const question = `Kapi: ${run.id}, decision ${decision.id}, as shown above. Its risk is ${decision.risk}.`;
    const next = `kapi approve ${numberOf(run.id)} --decision ${decision.id}`;
    if (!(await context.ui.confirm("Approve?", question)))
      throw new KapiError("not_confirmed", "The approval was not confirmed, so nothing changed.", next);
  }
  // With no decision pending, the empty id also keeps one that has only just arrived from being approved unseen.
  const approved = await kapi.approve(run.id, { decisionId: decision?.id ?? "" });
  session.attach(approved);
  return approved;
}

/** A run that waits for the user or has ended is only attached, since there is nothing to resume. */
export async function resume(session: Session, name: string, options: ResumeOptions = {}): Promise<Snapshot> {
  const { kapi, screen } = session;
  const before = kapi.linked(name);
  const changesSettings =
    options.agent !== undefined ||
    options.allow !== undefined ||
    Object.values(options.budget ?? {}).some((n) => n !== undefined);
  const onlyAttach = hasEnded(before) || (before.status === "active" && needsPerson(before) && !changesSettings);
  const run = onlyAttach ? before : await kapi.resume(before.id, options);
  if (onlyAttach && (hasEnded(run) || session.attached?.id === run.id)) screen.show(detail(kapi, run), run);
  session.attach(run);
  return run;
}

/** The Pi and the model of this session. Where Pi is embedded in another program, the one on the PATH. */
export function ownPi({ model }: ExtensionContext): StartOptions["defaultAgent"] {
  const [program, script = ""] = [process.execPath, process.argv[1]];
  const isScript = /(^|\/)pi$|pi-coding-agent\/.*cli\.js$/.test(script);
  const command = basename(program) === "pi" ? [program] : isScript ? [program, script] : undefined;
  return { adapter: "pi", command, model: model && `${model.provider}/${model.id}` };
}

async function chooseInterview({ kapi, context }: Session, options: StartOptions): Promise<string | undefined> {
  if (!mayTakeInterview(options) || options.yes || !context.hasUI) return undefined;
  const offers = kapi.interviewsFor(options.goal ?? "");
  if (offers.length === 0) return undefined;
  const labels = offers.map((run, index) => `${index + 1}. ${run.id}: ${oneLine(run.goal, 60)}`);
  const choice = await context.ui.select("Take over the spec of an approved interview?", [...labels, NO_INTERVIEW]);
  if (choice === undefined)
    throw new KapiError("not_started", "Nothing was started.", "Run the command again when you have decided.");
  return offers[labels.indexOf(choice)]?.id;
}
