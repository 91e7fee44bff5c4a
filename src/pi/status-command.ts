import { KapiError, type Snapshot } from "../client/index.ts";
import { printable } from "../text/text.ts";
import { help } from "./help.ts";
import { resolveRun } from "./runs.ts";
import type { Session } from "./session.ts";
import { artifactList, detail, evidenceList, overview, validation } from "./views.ts";
import { textOf, type Word, wordsOf } from "./words.ts";

export const TOPICS: Record<string, readonly string[]> = {
  validate: [],
  artifacts: ["list", "read", "write"],
  evidence: ["list", "add"],
  fail: ["--reason"],
  help: [],
};

/** `/kapi-status`. It never attaches. */
export async function statusCommand(session: Session, typed: string): Promise<void> {
  const { screen } = session;
  const { topic, name, rest } = parse(wordsOf(typed));
  if (topic === "help") return screen.show(help);
  const { kapi } = session;
  if (!topic && !name) return screen.show(overview(kapi, session.attached?.id));

  const run = resolveRun(session, name);
  const [action, ...args] = rest;
  const done = (text: string): void => screen.show((paint) => [`${paint("good", "✓")} ${printable(text)}`]);
  switch ([topic, topic === "fail" ? undefined : action?.text.toLowerCase()].filter(Boolean).join(" ")) {
    case "":
      return screen.show(detail(kapi, run), run);
    case "validate":
      return screen.show(await validation(kapi, run));
    case "artifacts":
    case "artifacts list":
      return screen.show(artifactList(kapi, run));
    case "artifacts read": {
      const content = kapi.readArtifact(run.id, fileOf(args));
      return screen.show(() => [printable(content).trimEnd()]);
    }
    case "artifacts write": {
      const file = fileOf(args);
      const content = args.length > 1 ? textOf(typed, args.slice(1)) : await edit(session, run, file);
      if (content === undefined) return screen.show(() => ["Nothing was written."]);
      await kapi.writeArtifact(run.id, file, content);
      return done(`Wrote ${file} of ${run.id}.`);
    }
    case "evidence":
    case "evidence list":
      return screen.show(evidenceList(kapi, run));
    case "evidence add":
      await kapi.addEvidence(run.id, textOf(typed, args));
      return done(`Added to ${run.id} as a person's word. It satisfies no check.`);
    case "fail":
      await kapi.fail(run.id, reasonOf(typed, rest));
      return done(`${run.id} is marked as failed. Its branch and files stay.`);
    default:
      throw misuse(`/kapi-status does not know "${action?.text}".`);
  }
}

/** The run may come before or after the topic. */
function parse(words: Word[]): { topic?: string; name?: string; rest: Word[] } {
  const [first, second] = words.map(({ text }) => text.toLowerCase());
  const isTopic = (word = ""): boolean => Object.hasOwn(TOPICS, word);
  if (!isTopic(first)) {
    const topic = isTopic(second) ? second : undefined;
    return { topic, name: first, rest: words.slice(topic ? 2 : 1) };
  }
  const hasName = second !== undefined && !TOPICS[first ?? ""]?.includes(second.replace(/=.*/s, ""));
  return { topic: first, name: hasName ? second : undefined, rest: words.slice(hasName ? 2 : 1) };
}

function edit({ kapi, context }: Session, { id }: Snapshot, file: string): Promise<string | undefined> {
  const exists = kapi.artifacts(id).some(({ name }) => name === file);
  const text = exists ? kapi.readArtifact(id, file).replaceAll("\r\n", "\n") : "";
  // The editor may only be given what is safe to draw, and saving that would change the file.
  if (printable(text) !== text)
    throw new KapiError("not_plain_text", `${file} holds control characters.`, "Change it in an editor of your own.");
  return context.ui.editor(printable(`${id}: ${file}`), text);
}

function fileOf([file]: Word[]): string {
  if (!file) throw misuse("The name of a file is missing.");
  return file.text;
}

function reasonOf(typed: string, words: Word[]): string {
  const reason = textOf(typed, words[0]?.text === "--reason" ? words.slice(1) : words).replace(/^--reason=/, "");
  if (!reason) throw misuse("To fail a run, give --reason <text>.");
  return reason;
}

function misuse(message: string): KapiError {
  return new KapiError("usage", message, "See /kapi-status help.");
}
