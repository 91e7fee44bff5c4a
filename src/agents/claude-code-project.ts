import { posix } from "node:path";
import { marked } from "marked";
import * as z from "zod";
import { KapiError, messageOf } from "../core/errors.ts";
import { LIMITS } from "../core/limits.ts";
import { parseData, splitFrontMatter, validate } from "../system/documents.ts";
import type { Git } from "../system/git.ts";
import { short } from "../text/text.ts";
import { type CommittedFiles, committedFiles } from "./committed-files.ts";

/** What Claude Code would load from a project, less everything that runs a program. */
export interface ClaudeProject {
  /** The rules of `permissions.deny`. */
  deny: string[];
  /** Those that always apply come first. */
  instructions: Instruction[];
}

export interface Instruction {
  path: string;
  text: string;
  /** Globs of the files that it applies to. Empty when it always applies. */
  scope: string[];
}

const SETTINGS = ".claude/settings.json";
/** The group is the folder that the file applies to. */
const INSTRUCTION_FILE = /^((?:.*?\/)??)(?:(?:\.claude\/)?CLAUDE\.md|\.claude\/rules\/.+\.md)$/;
const MAX_IMPORT_DEPTH = 5;

const Settings = z.object({ permissions: z.object({ deny: z.array(z.string()).optional() }).optional() });
const RuleHead = z.object({ paths: z.union([z.string().transform((glob) => [glob]), z.array(z.string())]) });

export async function claudeProjectAt(git: Git, commit: string): Promise<ClaudeProject> {
  const files = await committedFiles(git, commit);
  const paths = files.paths.filter((path) => INSTRUCTION_FILE.test(path) && !/(^|\/)node_modules\//.test(path));
  const texts = await files.read([SETTINGS, ...paths]);
  const own = paths.map((path) => instructionOf(path, texts.get(path) ?? ""));
  const found = new Map<string, Instruction>();
  // Two passes, so that a file which both kinds import always applies.
  for (const isScoped of [false, true]) {
    const roots = own.filter(({ scope }) => scope.length > 0 === isScoped);
    await addWithImports(found, roots, files);
  }
  // The brief in every prompt already quotes the root's CLAUDE.md, unless that is long or a link.
  const isInBrief = ({ path, text }: Instruction): boolean =>
    path === "CLAUDE.md" && text.length < LIMITS.guidanceChars && !files.isLink(path);
  return {
    deny: denyRules(texts.get(SETTINGS), commit),
    instructions: [...found.values()].filter((instruction) => instruction.text.trim() && !isInBrief(instruction)),
  };
}

/** Claude Code skips settings that it cannot read. Here that would drop the deny rules with nobody watching. */
function denyRules(text: string | undefined, commit: string): string[] {
  const source = { kind: "settings file", path: `${short(commit)}:${SETTINGS}` };
  try {
    return validate(source, Settings, parseData(source, text ?? ""), "drop").value.permissions?.deny ?? [];
  } catch (error) {
    const next = "Claude Code takes its deny rules from it. Commit a corrected file, and start again from that commit.";
    throw new KapiError("bad_claude_settings", messageOf(error), next);
  }
}

function instructionOf(path: string, text: string): Instruction {
  const folder = INSTRUCTION_FILE.exec(path)?.[1] ?? "";
  const { head, body } = splitFrontMatter(text);
  const globs = path.includes(".claude/rules/") ? globsIn(path, head) : [];
  if (globs.length > 0) return { path, text: body, scope: globs.map((glob) => folder + glob) };
  return { path, text, scope: folder ? [`${folder}**`] : [] };
}

/** A rule whose front matter cannot be read applies to its whole folder. */
function globsIn(path: string, head: string | undefined): string[] {
  try {
    return RuleHead.parse(parseData({ kind: "rule", path }, head ?? "")).paths;
  } catch {
    return [];
  }
}

async function addWithImports(
  found: Map<string, Instruction>,
  roots: readonly Instruction[],
  files: CommittedFiles,
): Promise<void> {
  let level = roots;
  for (let depth = 0; level.length > 0; depth++) {
    const added = level.filter((instruction) => add(found, instruction));
    if (depth === MAX_IMPORT_DEPTH) return;
    const imports = added.flatMap((from) => importsOf(from).map((path) => ({ path, scope: from.scope })));
    const texts = await files.read(imports.map(({ path }) => path));
    level = imports.flatMap(({ path, scope }) => {
      const text = texts.get(path);
      return text === undefined ? [] : { path, text, scope };
    });
  }
}

/** Whether it is new, or now applies to more files. */
function add(found: Map<string, Instruction>, instruction: Instruction): boolean {
  const known = found.get(instruction.path)?.scope;
  const more = instruction.scope.filter((glob) => !known?.includes(glob));
  if (known && (known.length === 0 || more.length === 0)) return false;
  found.set(instruction.path, { ...instruction, scope: [...(known ?? []), ...more] });
  return true;
}

/** Each `@path` outside code, as a path from the repository's root. */
function importsOf({ path, text }: Instruction): string[] {
  const targets: string[] = [];
  marked.walkTokens(marked.lexer(text, { gfm: false }), (token) => {
    if (token.type !== "text" || token.tokens) return;
    for (const [, target = ""] of token.raw.matchAll(/(?:^|\s)@(?![/~])((?:\\ |[^\s#])+)/g))
      targets.push(target, target.replace(/[.,;:!?)]+$/, ""));
  });
  return targets.map((target) => posix.join(posix.dirname(path), target.replaceAll("\\ ", " ")));
}
