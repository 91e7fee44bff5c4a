import { existsSync, lstatSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { KapiError, messageOf } from "../../core/errors.ts";
import type { Context } from "../../project/context.ts";
import { filesBelow } from "../../store/skill-tree.ts";
import { skillFileIn } from "../../store/skills.ts";
import { readText, splitFrontMatter } from "../../system/documents.ts";
import { unique } from "../../text/text.ts";
import { applyFixes } from "../fix.ts";
import { type Grade, gradeOf } from "../grade.ts";
import { lintFields } from "../lint-fields.ts";
import { lintReferences } from "../lint-references.ts";
import { lintBody, lintText } from "../lint-text.ts";
import { type Page, readPage } from "../page.ts";
import { type Fault, RULES, type Severity } from "../rules.ts";
import type { Kind } from "../skill.ts";
import { nearbyFinder } from "./nearby.ts";
import { lintScript } from "./scripts.ts";

export interface LintOptions {
  /** Turns warnings into errors. */
  strict?: boolean;
  fix?: boolean;
}

export interface Linted extends Grade {
  name: string;
  kind: Kind;
  /** What the faults' files are relative to. */
  dir: string;
  ok: boolean;
  faults: (Fault & { severity: Severity })[];
  /** The files that were rewritten. */
  fixed: string[];
}

interface Subject extends Pick<Linted, "name" | "kind" | "dir"> {
  main: string;
  files: string[];
}

const SKILL_FILE = /(^|\/)skill\.md$/i;
/** Markdown in assets/ is a template for output, and that in evals/ is test data. */
const REFERENCE = /^(?!(assets|evals|templates|scripts)\/|(readme|changelog|license)\.md$).*\.md$/i;

/** Each path is a skill, an agent file, or a folder with some below it. */
export async function lintSkills(
  context: Context,
  paths: readonly string[],
  { strict, fix }: LintOptions = {},
): Promise<{ ok: boolean; results: Linted[] }> {
  const results: Linted[] = [];
  for (const path of unique(paths.flatMap((given) => mainFilesAt(resolve(context.cwd, given))))) {
    const subject = subjectOf(path);
    const fixed = fix ? fixPages(subject) : [];
    const faults = (await faultsOf(subject, context))
      .map((fault) => ({ ...fault, severity: severityOf(fault, subject.kind, strict) }))
      .sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line);
    const { name, kind, dir } = subject;
    const ok = faults.every(({ severity }) => severity !== "error");
    results.push({ name, kind, dir, ok, ...gradeOf(faults), faults, fixed });
  }
  return { ok: results.every(({ ok }) => ok), results };
}

function severityOf({ rule }: Fault, kind: Kind, strict = false): Severity {
  // The Agent Skills specification does not cover agent files.
  const severity = kind === "agent" && rule === "name" ? "warning" : RULES[rule].severity;
  return strict && severity === "warning" ? "error" : severity;
}

function mainFilesAt(path: string): string[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isFile() && /\.md$/i.test(path)) return [path];
  const own = stats?.isDirectory() && skillFileIn(path);
  if (own) return [own];
  const below = (stats?.isDirectory() ? filesBelow(path) : [])
    .filter((file) => !file.includes("/evals/"))
    .map((file) => join(path, file))
    // A skill is often a link to its folder.
    .map((file) => (lstatSync(file).isSymbolicLink() && skillFileIn(file)) || file)
    .filter((file) => SKILL_FILE.test(file) || isAgentFile(file));
  if (below.length > 0) return below;
  throw new KapiError(
    "missing_skill",
    stats ? `There is no skill or agent file at ${path}.` : `${path} does not exist.`,
    "Name a folder that holds a SKILL.md, or an agent's Markdown file.",
  );
}

function isAgentFile(path: string): boolean {
  return /\/agents\/(?!readme\.md)[^/]+\.md$/i.test(path) && !skillFileIn(dirname(dirname(path)));
}

function subjectOf(path: string): Subject {
  const [dir, main] = [dirname(path), basename(path)];
  return SKILL_FILE.test(main)
    ? {
        kind: "skill",
        name: basename(dir),
        dir,
        main,
        files: filesBelow(dir).filter((file) => existsSync(join(dir, file))),
      }
    : { kind: "agent", name: main.replace(/\.md$/i, ""), dir, main, files: [main] };
}

function pagesOf({ kind, dir, main, files }: Subject): { pages: Page[]; unreadable: Fault[] } {
  const [pages, unreadable]: [Page[], Fault[]] = [[], []];
  for (const file of unique([main, ...files.filter((file) => REFERENCE.test(file))])) {
    try {
      const text = readText({ kind, path: join(dir, file) });
      pages.push(readPage(file, text, splitFrontMatter(text).head));
    } catch (error) {
      unreadable.push({ rule: "unreadable", file, line: 1, message: messageOf(error) });
    }
  }
  return { pages, unreadable };
}

async function faultsOf(subject: Subject, { env }: Context): Promise<Fault[]> {
  const { kind, name, dir, files } = subject;
  const { pages, unreadable } = pagesOf(subject);
  const [main, ...references] = pages;
  if (main?.file !== subject.main) return unreadable;
  const faults = [...unreadable, ...lintFields(main, kind, name), ...lintBody(main, kind), ...pages.flatMap(lintText)];
  if (kind === "agent") return faults;

  faults.push(...lintReferences(main, references, files, nearbyFinder(dir)));
  if (!files.includes("evals/evals.json"))
    faults.push({ rule: "no-evals", file: main.file, line: 1, message: "It has no evals." });
  for (const file of files.filter((file) => file.startsWith("scripts/") && statSync(join(dir, file)).isFile()))
    faults.push(...(await lintScript(file, readFileSync(join(dir, file)), env)));
  return faults;
}

function fixPages(subject: Subject): string[] {
  return pagesOf(subject).pages.flatMap((page) => {
    const path = join(subject.dir, page.file);
    const fixedText = applyFixes(page, page.file === subject.main ? subject : undefined);
    if (fixedText.trimEnd() === page.lines.map(({ text }) => text).join("\n")) return [];
    // In place, so that the file keeps its mode, its links and its line ends.
    writeFileSync(path, readFileSync(path).includes("\r") ? fixedText.replaceAll("\n", "\r\n") : fixedText);
    return page.file;
  });
}
