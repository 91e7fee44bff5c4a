import type { Reference } from "../src/domain/evidence.ts";
import { blocks } from "../src/domain/markdown.ts";
import { listFindings, type Result } from "../src/domain/results.ts";
import type { Risk } from "../src/domain/risk.ts";
import { type Decision, type DecisionKind, FILES } from "../src/domain/run.ts";
import { remove, sha256 } from "../src/system/files.ts";
import { textOf } from "./prompt.ts";
import type { Site } from "./site.ts";

export interface Proposal {
  kind: DecisionKind;
  text: string;
  risk: Risk;
  contested: boolean;
  /** The files whose content is being approved. */
  files: readonly string[];
}

/** Stores the approval screen, and names the decision after all that it shows and covers. */
export function offer({ folder, redact, state }: Site, { kind, text, risk, contested, files }: Proposal): Decision {
  const screen = folder.write(FILES.screen, redact.certain(text));
  const covers = folder.hashes(files);
  const id = sha256(JSON.stringify([state.uid, kind, state.revisions.length, screen.sha256, covers])).slice(0, 12);
  return { kind, id, risk: risk.level, contested, covers };
}

/** A page that Kapi wrote for approval, if a person has rewritten it since. */
export function editedPage({ folder }: Site, name: string): string | undefined {
  const page = folder.read(name);
  return page === folder.read(`drafts/${name}`) ? undefined : page;
}

/** Writes a page, unless a person has rewritten it. Returns the page as it now is. */
export function writePage(site: Site, name: string, text: string): string {
  const edited = editedPage(site, name);
  if (edited !== undefined) return edited;
  for (const path of [`drafts/${name}`, name]) site.folder.write(path, text);
  return text;
}

/** Makes way for a new draft. A person's rewrite, which that draft has taken in, is kept among the drafts. */
export function discardPage(site: Site, name: string): void {
  const edited = editedPage(site, name);
  if (edited !== undefined) site.folder.write(`drafts/rewritten-${site.state.seq}-${name}`, edited);
  remove(site.folder.path(name));
}

/** What the critic, the arbiter or Kapi held against a proposal, for a person to read. */
export function describeObjections(site: Site, objections: readonly Reference[]): string {
  const describe = (objection: Reference): string => {
    const text = textOf(site, objection);
    if (!objection.ref.endsWith(".json")) return text.trim();
    const opinion: Result<"critic"> | Result<"arbiter"> = JSON.parse(text);
    return "rationale" in opinion
      ? `The arbiter says ${opinion.verdict}: ${opinion.rationale}`
      : listFindings(opinion.findings);
  };
  return blocks(...objections.map(describe));
}
