import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import * as z from "zod";
import { staysInside } from "../../../core/scope.ts";
import type { Context } from "../../../project/context.ts";
import { parseLines } from "../../../store/event-log.ts";
import { badDocument, readDocument, readText, validate } from "../../../system/documents.ts";
import { blocks, section, table } from "../../../text/markdown.ts";
import { oneLine, shellQuote, unique } from "../../../text/text.ts";
import { type Contract, contractSchema } from "../contract.ts";
import { unmatchedFiles } from "../protect.ts";

const PARTS = {
  prompt: [".auto/prompt.md", "autoresearch.md"],
  measure: [".auto/measure.sh", "autoresearch.sh"],
  checks: [".auto/checks.sh", "autoresearch.checks.sh"],
  log: [".auto/log.jsonl", "autoresearch.jsonl"],
  ideas: [".auto/ideas.md", "autoresearch.ideas.md"],
  config: [".auto/config.json", "autoresearch.config.json"],
} as const;

const PRIMARY_LABEL = /^[\s#*_|>-]*primary\b/im;
const DIRECTION = /\b(lower|higher)\b[^.\n]{0,12}\bbetter/i;
const HISTORY_ROWS = 100;

const configSchema = z.object({ maxIterations: z.number().optional(), workingDir: z.string().optional() });

interface LogLine {
  type?: string;
  name?: string;
  metricName?: string;
  bestDirection?: string;
  run?: number;
  status?: string;
  metric?: number;
  description?: string;
}

export interface Imported {
  contract: Contract;
  goal: string;
  history: string;
  ideas: string;
}

/** The folder that pi-autoresearch worked in, when `path` is that, its `.auto`, or its prompt. */
export function piAutoresearchRoot(path: string): string | undefined {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory())
    return basename(path) === ".auto" ? dirname(path) : path;
  const prompt = PARTS.prompt.find((name) => path.endsWith(`/${name}`));
  const root = prompt && path.slice(0, -prompt.length);
  return root && PARTS.measure.some((name) => existsSync(join(root, name))) ? root : undefined;
}

/** Its config may send it to another folder, which then holds all its other files. */
function locate(named: string): { root: string; layout: 0 | 1; maxIterations?: number } {
  const configPath = PARTS.config.map((name) => join(named, name)).find((path) => existsSync(path));
  const config = configPath ? readDocument({ kind: "contract", path: configPath }, configSchema, "drop").value : {};
  const root = resolve(named, config.workingDir ?? ".");
  const layout =
    Object.entries(PARTS).some(([part, [newer]]) => part !== "config" && existsSync(join(root, newer))) ||
    configPath === join(root, PARTS.config[0])
      ? 0
      : 1;
  return { root, layout, maxIterations: config.maxIterations };
}

/** Reads a folder that pi-autoresearch left, in either layout. Nothing in it is changed. */
export function importPiAutoresearch(
  named: string,
  { project, onProgress }: Context,
  tracked: readonly string[],
): Imported {
  const { root, layout, maxIterations } = locate(named);
  const source = { kind: "contract", path: root };
  const below = existsSync(root) ? relative(project.root, realpathSync(root)) : "";
  const folder = staysInside(below) ? below : "";
  const pathOf = (part: keyof typeof PARTS): string => join(root, PARTS[part][layout]);
  const read = (part: keyof typeof PARTS): string =>
    existsSync(pathOf(part)) ? readText({ kind: "contract", path: pathOf(part) }) : "";
  const [prompt, measure, checks] = [read("prompt"), read("measure"), read("checks")];
  if (!measure)
    throw badDocument(
      source,
      `it is a folder without ${PARTS.measure[layout]}`,
      "Name a contract file, or a folder that pi-autoresearch left.",
    );

  const log = parseLines<LogLine>(read("log"));
  const header = log.findLast(({ type }) => type === "config");
  const primary = /\bprimary\b.*(\n+.*)?/i.exec(prompt.slice(Math.max(0, prompt.search(PRIMARY_LABEL))))?.[0] ?? "";
  const metric = header?.metricName ?? metricIn(primary, measure);
  const direction = header?.bestDirection ?? (DIRECTION.exec(primary) ?? DIRECTION.exec(prompt))?.[1]?.toLowerCase();
  if (!metric || !direction) {
    throw badDocument(
      source,
      `neither its log nor its prompt names the ${metric ? "direction" : "metric"}`,
      `Write "lower is better" or "higher is better" in ${PARTS.prompt[layout]}, and print a METRIC line.`,
    );
  }
  const scope = pathsUnder(prompt, /(?<!not )\bin[- ]scope|^#+ scope/i);
  const start = startOf(scope, [folder, ""], tracked);
  const fromRoot = (path: string): string => join(startOf([path], [start, folder, ""], tracked), path);
  const inPlace = (part: "measure" | "checks", text: string): string => {
    const cwd = startOf(pathsInScript(text), [start, folder, ""], tracked);
    return scriptInPlace(relative(cwd, join(folder, PARTS[part][layout])), text, cwd);
  };
  const files = scope.map(fromRoot);
  if (files.length === 0)
    onProgress(`${PARTS.prompt[layout]} names no files in scope, so an experiment may change any.`);
  const keys = {
    metric,
    direction,
    benchmark: inPlace("measure", measure),
    checks: checks ? inPlace("checks", checks) : undefined,
    files: files.length > 0 ? files : [join(folder, "**")],
    protect: [/off[- ]limits/i, /out of scope/i]
      .flatMap((heading) => pathsUnder(prompt, heading))
      .map(fromRoot)
      .concat(join(folder, ".auto/**"), join(folder, "autoresearch.*")),
    maxIterations,
    description: prompt,
  };
  const goal = header?.name ?? /^#+\s*(?:Autoresearch:)?\s*(.+)/im.exec(prompt)?.[1] ?? "";
  return {
    contract: validate(source, contractSchema, keys, "drop").value,
    goal,
    history: historyOf(log),
    ideas: read("ideas"),
  };
}

/** The metric in text such as "Primary (target): `ms`". A name that the script prints is the surest. */
function metricIn(primary: string, script: string): string | undefined {
  const printed = [...script.matchAll(/METRIC\s+([\w.µ]+)=/g)].map(([, name = ""]) => name);
  const value = primary.replace(/^primary([^:`\n]*:|[ *_]*(metric|target)?[ *_]*(\([^)]*\))?)/i, "");
  const words = value.match(/[\wµ](?:[\w.µ]*[\wµ])?/g) ?? [];
  return (
    words.find((word) => printed.includes(word)) ??
    /`([\w.µ]+)`/.exec(value.trim().split("\n")[0] ?? "")?.[1] ??
    words[0] ??
    printed[0]
  );
}

/** The folder that most of these paths start from. People keep these files in a subfolder, and still write paths from the root. */
function startOf(paths: readonly string[], folders: readonly string[], tracked: readonly string[]): string {
  const misses = folders.map(
    (folder) => unmatchedFiles({ files: paths.map((path) => join(folder, path)) }, tracked).length,
  );
  return folders[misses.indexOf(Math.min(...misses))] ?? "";
}

function pathsInScript(script: string): string[] {
  return unique(script.match(/(?<![\w$/.-])[\w.-]*\w[/.][\w/.-]*\w/g) ?? []).filter(staysInside);
}

/** These scripts often find the project by their own path. So the frozen text is put at that path in the worktree, and run there. */
function scriptInPlace(name: string, text: string, folder: string): string {
  let end = "END_OF_SCRIPT";
  while (text.includes(end)) end += "_";
  const path = shellQuote(name.replace(/^-/, "./-"));
  const enter = [
    folder && `cd ./${shellQuote(folder)}`,
    name.includes("/") && `mkdir -p ${shellQuote(dirname(name).replace(/^-/, "./-"))}`,
  ];
  return [...enter, `cat > ${path} <<'${end}'`, text.trimEnd(), end, `bash ${path}`].filter(Boolean).join("\n");
}

/** The paths named under a heading and its subheadings: the code spans, or a bare path, that begin an item or a row. */
function pathsUnder(markdown: string, heading: RegExp): string[] {
  const lines = markdown.split("\n");
  const depthOf = (line: string): number => /^#+(?= )/.exec(line)?.[0].length ?? Infinity;
  const start = lines.findIndex((line) => depthOf(line) < Infinity && heading.test(line));
  if (start < 0) return [];
  const end = lines.findIndex((line, index) => index > start && depthOf(line) <= depthOf(lines[start] ?? ""));
  return lines
    .slice(start + 1, end < 0 ? undefined : end)
    .flatMap(pathsIn)
    .filter(staysInside);
}

function pathsIn(line: string): string[] {
  const item = /^\s*(?:[-*|]|\d+\.) +\**(.*)/.exec(line)?.[1];
  // What follows a dash or a colon explains the item, and may name files that are not meant.
  const subject = item?.split(/ [-–—|] |: /)[0] ?? line;
  const quoted = [...subject.matchAll(/`([^`\s()]+)`/g)].map(([, path = ""]) => path);
  return quoted.length > 0 || !item ? quoted : (/^[\w*.-]*[/.][\w*/.-]*[\w*/]/.exec(subject) ?? []);
}

function historyOf(log: readonly LogLine[]): string {
  const segments: { name: string; rows: string[][] }[] = [];
  for (const line of log) {
    if (line.type === "config" || segments.length === 0)
      segments.push({ name: `${line.name ?? "Earlier"} (${line.metricName ?? "metric"})`, rows: [] });
    if (line.status)
      segments
        .at(-1)
        ?.rows.push([line.run, line.status, line.metric, line.description].map((cell) => oneLine(String(cell ?? ""))));
  }
  return blocks(
    ...segments.map(({ name, rows }) =>
      section(oneLine(name), table(["Run", "Status", "Metric", "Description"], rows.slice(-HISTORY_ROWS))),
    ),
  );
}
