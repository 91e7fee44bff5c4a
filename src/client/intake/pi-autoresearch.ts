import { existsSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { z } from "zod";
import { blocks, section, table } from "../../domain/markdown.ts";
import { type Contract, contractSchema } from "../../domain/research/contract.ts";
import { oneLine, shellQuote } from "../../domain/text.ts";
import { parseLines } from "../../store/event-log.ts";
import { badDocument, readDocument, readText, validate } from "../../system/documents.ts";

const PARTS = {
  prompt: [".auto/prompt.md", "autoresearch.md"],
  measure: [".auto/measure.sh", "autoresearch.sh"],
  checks: [".auto/checks.sh", "autoresearch.checks.sh"],
  log: [".auto/log.jsonl", "autoresearch.jsonl"],
  ideas: [".auto/ideas.md", "autoresearch.ideas.md"],
  config: [".auto/config.json", "autoresearch.config.json"],
} as const;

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

/** Reads a folder that pi-autoresearch left, in either layout. Nothing in it is changed. */
export function importPiAutoresearch(root: string): Imported {
  const source = { kind: "contract", path: root };
  const layout = Object.values(PARTS).some(([newer]) => existsSync(join(root, newer))) ? 0 : 1;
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

  const config = read("config")
    ? readDocument({ kind: "contract", path: pathOf("config") }, configSchema, "drop").value
    : {};
  const log = parseLines<LogLine>(read("log"));
  const header = log.findLast(({ type }) => type === "config");
  const metric = header?.metricName ?? /METRIC\s+([\w.µ]+)=/.exec(measure)?.[1];
  const direction = header?.bestDirection ?? /\b(lower|higher)\b[^.\n]{0,12}\bbetter/i.exec(prompt)?.[1];
  if (!metric || !direction) {
    throw badDocument(
      source,
      `neither its log nor its prompt names the ${metric ? "direction" : "metric"}`,
      `Write "lower is better" or "higher is better" in ${PARTS.prompt[layout]}, and print a METRIC line.`,
    );
  }
  const inPlace = (part: "measure" | "checks", text: string): string =>
    scriptInPlace(PARTS[part][layout], text, config.workingDir);
  const files = pathsUnder(prompt, /scope/i);
  const keys = {
    metric,
    direction,
    benchmark: inPlace("measure", measure),
    checks: checks ? inPlace("checks", checks) : undefined,
    files: files.length > 0 ? files : ["**"],
    protect: [...pathsUnder(prompt, /off[- ]limits/i), ".auto/**", "autoresearch.*"],
    maxIterations: config.maxIterations,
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

/** These scripts often find the project by their own path. So the frozen text is put at that path in the worktree, and run there. */
function scriptInPlace(name: string, text: string, workingDir: string | undefined): string {
  let end = "END_OF_SCRIPT";
  while (text.includes(end)) end += "_";
  const run =
    workingDir && !workingDir.startsWith("/")
      ? `script="$PWD/${name}"\ncd ${shellQuote(workingDir)}\nbash "$script"`
      : `bash ${name}`;
  return `${name.includes("/") ? `mkdir -p ${dirname(name)}\n` : ""}cat > ${name} <<'${end}'\n${text.trimEnd()}\n${end}\n${run}`;
}

/** The path that begins each list item under a heading. */
function pathsUnder(markdown: string, heading: RegExp): string[] {
  const body =
    markdown.split(/^(?=#+ )/m).find((part) => part.startsWith("#") && heading.test(part.split("\n")[0] ?? "")) ?? "";
  return [...body.matchAll(/^\s*[-*] +\**(?:`([^`\n]+)`|([\w*.-]*[/.][\w*/.-]*[\w*/]))/gm)].flatMap(
    ([, quoted, bare]) => quoted ?? bare ?? [],
  );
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
