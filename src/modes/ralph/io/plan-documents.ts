import { type Dirent, existsSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { KapiError } from "../../../core/errors.ts";
import { LIMITS } from "../../../core/limits.ts";
import { readText } from "../../../system/documents.ts";

const KNOWN_FILE =
  /^(?:spec|plan|design|proposal|requirements|bugfix|research|data-model|quickstart|prd|app_spec)\.(?:md|txt)$/i;
const KNOWN_FOLDER = /^(?:specs|contracts|checklists)$/;
const DOCUMENT = /\.(?:md|markdown|txt|ya?ml|json|graphql|gql|proto|sql|ts|feature|http)$/i;

/**
 * The documents beside a plan, by their names from its folder. Only known names count, since the folder may be a
 * repository's root or hold other plans. Links are not followed, so a cloned plan cannot bring in a file from elsewhere.
 */
export function documentsBeside(path: string, text: string): { copies: Map<string, string>; notCopied: string[] } {
  const folder = dirname(path);
  const own = basename(path);
  const ownDesign = `${own.replace(/(?:-plan|-implementation){0,2}\.md$/, "")}-design.md`;
  const hasOwnFolder = /^(?:tasks|plan)\.md$/i.test(own) && !existsSync(join(folder, ".git"));
  const names = entriesOf(folder).flatMap((entry) => {
    if (entry.isDirectory()) return hasOwnFolder && KNOWN_FOLDER.test(entry.name) ? filesIn(folder, entry.name, 3) : [];
    return entry.isFile() && entry.name !== own && (KNOWN_FILE.test(entry.name) || entry.name === ownDesign)
      ? [entry.name]
      : [];
  });
  const copies = new Map([[own, text]]);
  const notCopied: string[] = [];
  let room: number = LIMITS.planDocumentBytes;
  for (const name of names.sort((a, b) => a.split("/").length - b.split("/").length)) {
    const content = copies.size > LIMITS.planDocuments ? undefined : readIfText(join(folder, name), room);
    if (content === undefined) notCopied.push(name);
    else copies.set(name, content);
    room -= Buffer.byteLength(content ?? "");
  }
  return { copies, notCopied };
}

function filesIn(root: string, folder: string, depth: number): string[] {
  return entriesOf(join(root, folder)).flatMap((entry) => {
    const name = `${folder}/${entry.name}`;
    if (entry.isDirectory()) return depth > 0 ? filesIn(root, name, depth - 1) : [];
    return entry.isFile() && DOCUMENT.test(name) ? [name] : [];
  });
}

/** A folder that cannot be listed has no documents, and the plan is still good. */
function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !name.startsWith("."));
  } catch {
    return [];
  }
}

export function readIfText(path: string, maxBytes: number): string | undefined {
  try {
    return readText({ kind: "document", path }, maxBytes);
  } catch (error) {
    if (error instanceof KapiError) return undefined;
    throw error;
  }
}
