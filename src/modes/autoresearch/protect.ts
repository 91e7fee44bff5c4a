import { isTestFile, packageJson } from "../../checks/file-kinds.ts";
import { matcher, scopeOf } from "../../core/scope.ts";
import { unique } from "../../text/text.ts";
import type { Contract } from "./contract.ts";

const RUNNER =
  /^(node|deno|bun|tsx|ts-node|npx|python[\d.]*|uv|poetry|pytest|ruby|perl|php|go|java|Rscript|(ba|z|da)?sh|source|\.|env|exec|time|nice|timeout|taskset|hyperfine|if|then|do|while|!)$/;
const PACKAGE_RUNNER = /^(npm|pnpm|yarn|bun)$/;

export interface Tracked {
  paths: ReadonlySet<string>;
  read(path: string): Promise<string | undefined>;
}

/** The project's files that some shell text executes, followed through shell scripts and package scripts. Files that it merely reads are left out. */
export async function executedFiles(script: string, tracked: Tracked): Promise<string[]> {
  const scripts = packageJson(await tracked.read("package.json")).scripts ?? {};
  const found = new Set<string>();
  const texts = new Set([script]);
  for (const text of texts) {
    const commands = commandsIn(text);
    const named = commands
      .flatMap((words) => (PACKAGE_RUNNER.test(words[0] ?? "") ? words : []))
      .filter((word) => Object.hasOwn(scripts, word));
    const files = [
      ...commands.flatMap((words) => programOf(words, tracked.paths) ?? []),
      ...named.map(() => "package.json"),
    ];
    const shells = await Promise.all(files.filter((file) => /(\.(ba)?sh|^Makefile)$/.test(file)).map(tracked.read));
    for (const file of files) found.add(file);
    for (const more of [...shells, ...named.map((name) => scripts[name])]) texts.add(String(more));
  }
  return [...found];
}

function commandsIn(text: string): string[][] {
  return text
    .split(/[\n;&|(){}`]/)
    .map((command) =>
      command
        .replace(/["']/g, "")
        .trim()
        .split(/\s+/)
        .filter((word) => !/^\w+=/.test(word)),
    )
    .map((words) => words.map((word) => word.replace(/^(@|\.\/)/, "")));
}

function programOf([first = "", ...rest]: readonly string[], paths: ReadonlySet<string>): string | undefined {
  if (first === "make" && paths.has("Makefile")) return "Makefile";
  if (paths.has(first)) return first;
  return RUNNER.test(first.split("/").at(-1) ?? "") ? rest.find((word) => paths.has(word)) : undefined;
}

/** The contract's own `protect`, and the executed scripts that `files` does not name exactly. A benchmark's folder goes with it. */
export function protectedPaths({ protect, files }: Contract, executed: readonly string[]): string[] {
  const folders = executed
    .flatMap((path) => /^(.*\/)?bench(mark)?s?\//.exec(path)?.[0] ?? [])
    .filter((folder) => !files.some((file) => file.startsWith(folder)));
  return unique([
    ...protect,
    ...executed.filter((path) => !namesExactly(files, path)),
    ...folders.map((folder) => `${folder}**`),
  ]);
}

function namesExactly(files: readonly string[], path: string): boolean {
  return files.includes(path) || files.includes(`./${path}`);
}

/** What an experiment may change, before `protect` takes from it. */
export function changeablePaths({ files, parametersFile }: Contract): string[] {
  return unique([...files, ...(parametersFile ? [parametersFile] : [])]);
}

/** The changed paths that an experiment had no right to touch. */
export function forbidden(contract: Contract, paths: readonly string[]): string[] {
  const named = changeablePaths(contract);
  const [isAllowed, isProtected] = [scopeOf(named), matcher(contract.protect)];
  const isAskedFor = scopeOf(named.filter(isBenchmarkFile));
  const isMeasure = (path: string): boolean => isTestFile(path) || (isBenchmarkFile(path) && !isAskedFor(path));
  return paths.filter(
    (path) => !isAllowed(path) || isProtected(path) || (isMeasure(path) && !namesExactly(named, path)),
  );
}

/** As in benches/, a.bench.ts, bench_sort.py, sort_benchmark.cc, src/jmh/ and SortBenchmark.java. */
function isBenchmarkFile(path: string): boolean {
  return (
    /(^|\/)(_*bench(es|s|marks?|marking)?_*|jmh|perf[_-]?tests?|asv_bench)\/|(^|[/._-])bench(es|marks?)?([._-][^/]*)?$/i.test(
      path,
    ) || /[a-z]Bench(marks?)?\.\w+$|\.Benchmarks?\/|\.perf\.\w+$/.test(path)
  );
}

/** The entries of `files` that match none of these paths. */
export function unmatchedFiles({ files }: Pick<Contract, "files">, paths: readonly string[]): string[] {
  return files.filter((pattern) => !paths.some(scopeOf([pattern])));
}
