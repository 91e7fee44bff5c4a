import type { Reference } from "../../src/core/evidence.ts";
import { listFindings } from "../../src/core/results.ts";
import type { Risk } from "../../src/core/risk.ts";
import type { Result } from "../../src/core/roles.ts";
import { type Decision, type DecisionKind, FILES } from "../../src/core/run.ts";
import { withChangesSince } from "../../src/core/screen-changes.ts";
import { remove, sha256 } from "../../src/system/files.ts";
import { blocks } from "../../src/text/markdown.ts";
import { textOf } from "../agent/prompt.ts";
import type { ActivityContext } from "./context.ts";

export interface DecisionRequest {
  kind: DecisionKind;
  text: string;
  risk: Risk;
  contested: boolean;
  /** The files whose content is being approved. */
  files: readonly string[];
}

/** Stores the approval screen, and derives the decision's id from the screen and the covered files. */
export function storeDecision(
  { folder, redact, state }: ActivityContext,
  { kind, text, risk, contested, files }: DecisionRequest,
): Decision {
  const screen = redact.certain(text);
  const covers = folder.hashes(files);
  const id = sha256(JSON.stringify([state.uid, kind, state.revisions.length, sha256(screen), covers])).slice(0, 12);
  const approved = state.approvals.at(-1)?.id;
  const shown = (): string | undefined =>
    folder
      .events()
      .flatMap((event) => (event.type === "decision_requested" && event.decision.id !== id ? event.decision.id : []))
      .at(-1);
  const last = approved ?? shown();
  const earlier = last && last !== id ? folder.read(`drafts/screen-${last}.md`) : undefined;
  folder.write(`drafts/screen-${id}.md`, screen);
  folder.write(
    FILES.screen,
    earlier ? withChangesSince(approved ? "your last approval" : "the last screen", earlier, screen) : screen,
  );
  return { kind, id, risk: risk.level, contested, covers };
}

/** A page that Kapi wrote for approval, if a person has rewritten it since. */
export function editedPage({ folder }: ActivityContext, name: string): string | undefined {
  const page = folder.read(name);
  return page === folder.read(`drafts/${name}`) ? undefined : page;
}

/** Writes a page, unless a person has rewritten it. Returns the page as it now is. */
export function writePage(ctx: ActivityContext, name: string, text: string): string {
  const edited = editedPage(ctx, name);
  if (edited !== undefined) return edited;
  for (const path of [`drafts/${name}`, name]) ctx.folder.write(path, text);
  return text;
}

/** Makes way for a new draft. A person's rewrite, which that draft has taken in, is kept among the drafts. */
export function discardPage(ctx: ActivityContext, name: string): void {
  const edited = editedPage(ctx, name);
  if (edited !== undefined) ctx.folder.write(`drafts/rewritten-${ctx.state.seq}-${name}`, edited);
  remove(ctx.folder.path(name));
}

/** The critic's, the arbiter's or Kapi's objections to a proposal, as Markdown. */
export function describeObjections(ctx: ActivityContext, objections: readonly Reference[]): string {
  const describe = (objection: Reference): string => {
    const text = textOf(ctx, objection);
    if (!objection.ref.endsWith(".json")) return text.trim();
    const opinion: Result<"critic"> | Result<"arbiter"> = JSON.parse(text);
    return "rationale" in opinion
      ? `The arbiter says ${opinion.verdict}: ${opinion.rationale}`
      : listFindings(opinion.findings);
  };
  return blocks(...objections.map(describe));
}
