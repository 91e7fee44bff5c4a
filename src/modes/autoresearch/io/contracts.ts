import { applyEdits, modify } from "jsonc-parser";
import { parseDocument } from "yaml";
import {
  badDocument,
  parseData,
  readText,
  type Source,
  splitFrontMatter,
  validate,
} from "../../../system/documents.ts";
import type { Git } from "../../../system/git.ts";
import { isRecord } from "../../../text/conform.ts";
import { type Contract, contractSchema, type FrozenContract } from "../contract.ts";
import { executedFiles, protectedPaths, unmatchedFiles } from "../protect.ts";
import { type Point, parameterNames, type Value } from "../space.ts";

/** Markdown with front matter, JSON or YAML. */
export function readContract(path: string): { value: Contract; ignored: string[] } {
  const source = { kind: "contract", path };
  const text = readText(source);
  const { head, body } = /\.(jsonc?|ya?ml)$/i.test(path) ? { head: undefined, body: "" } : splitFrontMatter(text);
  if (head === undefined && /\.(md|markdown)$/i.test(path)) {
    throw badDocument(
      source,
      "it has no front matter",
      "Begin it with metric, direction, benchmark and files between two --- lines.",
    );
  }
  // The blank line stands for the first ---, so that errors name the right line.
  const data = head === undefined ? parseData(source, text) : parseData(source, `\n${head}`);
  return validate(source, contractSchema, isRecord(data) && body ? { ...data, description: body } : data, "report");
}

/** Works out what the contract leaves to defaults, from the commit that the search starts at, and what in `files` is not there. */
export async function freeze(
  contract: Contract,
  projectChecks: readonly string[],
  git: Git,
  commit: string,
  edited = "",
): Promise<{ contract: FrozenContract; unmatched: string[] }> {
  const paths = new Set(await git.trackedPaths(commit));
  const read = async (path: string): Promise<string | undefined> =>
    paths.has(path) ? git.ask(["cat-file", "blob", `${commit}:${path}`]) : undefined;
  const checks = contract.checks ?? allOf(projectChecks);
  const executed = await executedFiles([contract.build ?? "", contract.benchmark, checks, edited].join("\n"), {
    paths,
    read,
  });
  const frozen = { ...contract, checks, protect: protectedPaths(contract, executed) };
  if (contract.parametersFile) await pointAt(frozen, git, commit);
  return { contract: frozen, unmatched: unmatchedFiles(contract, [...paths]) };
}

/** Shell text that fails when any command does. `set -e` alone would pass over `a && b` where `a` fails, and let a `cd` carry on. */
function allOf(commands: readonly string[]): string {
  return commands.map((command) => (commands.length > 1 ? `(\n${command}\n) || exit` : command)).join("\n");
}

function parametersSource({ parametersFile = "" }: Contract): Source {
  return { kind: "parameters file", path: parametersFile };
}

/** The parameters' values in a commit. One that the file lacks is null. */
export async function pointAt(contract: Contract, git: Git, commit: string): Promise<Point> {
  const source = parametersSource(contract);
  const text = await git.ask(["cat-file", "blob", `${commit}:${source.path}`]);
  if (text === undefined)
    throw badDocument(source, "it is not in the base commit", "Commit it, or correct parametersFile.");
  const data = parseData(source, text.replace(/^\ufeff/, ""));
  const valueAt = (name: string): unknown =>
    stepsTo(name, data).reduce<unknown>((inner, step) => (inner as Record<string, unknown> | undefined)?.[step], data);
  return Object.fromEntries(parameterNames(contract).map((name) => [name, (valueAt(name) ?? null) as Value]));
}

/** The file's text with these values set, and its comments and layout as they were. */
export function withPoint(contract: Contract, text: string, point: Point): string {
  const source = parametersSource(contract);
  const [, mark = "", content = ""] = /^(\ufeff?)(.*)$/s.exec(text) ?? [];
  const data = parseData(source, content);
  const changes = Object.entries(point).map(([name, value]) => [stepsTo(name, data), value] as const);
  if (/\.jsonc?$/i.test(source.path))
    return mark + changes.reduce((json, [steps, value]) => applyEdits(json, modify(json, steps, value, {})), content);
  const document = parseDocument(content);
  for (const [steps, value] of changes) document.setIn(steps, value);
  const yaml = document.toString({ lineWidth: 0 });
  return mark + (content.includes("\r\n") ? yaml.replaceAll("\n", "\r\n") : yaml);
}

/** `cache.size` is a path, unless the file has a key with that very name. */
function stepsTo(name: string, data: unknown): (string | number)[] {
  if (isRecord(data) && Object.hasOwn(data, name)) return [name];
  let inner = data;
  return name.split(".").map((part) => {
    const step = Array.isArray(inner) && /^\d+$/.test(part) ? Number(part) : part;
    inner = (inner as Record<string, unknown> | undefined)?.[step];
    return step;
  });
}
