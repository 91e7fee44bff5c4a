import { type CheckResult, failedTests, passedIds } from "./compare.ts";
import { isGenerated, isTestFile } from "./file-kinds.ts";
import { isTestConfig, isTestData } from "./test-config.ts";

interface Language {
  extension: RegExp;
  /** A statement that fails when it runs. It prints the marker, which is in two halves so that no echo of the source does. */
  failing?(first: string, second: string): string;
  /** The lines that must stay at the top. */
  header?: RegExp;
}

const LANGUAGES: readonly Language[] = [
  // The condition keeps a compiler from treating the rest of the file as unreachable.
  {
    extension: /\.[cm]?[jt]sx?$/,
    failing: (a, b) => `if (Date.now() > 0) throw new Error(["${a}", "${b}"].join(""));`,
  },
  {
    extension: /\.py$/,
    failing: (a, b) => `raise RuntimeError("${a}" + "${b}")`,
    header: /^[\s\S]*\bfrom __future__ import (\([^)]*\)|.*).*\n/,
  },
  { extension: /\.rb$/, failing: (a, b) => `raise "${a}" + "${b}"` },
  { extension: /\.(ba)?sh$/, failing: (a, b) => `echo "${a}""${b}" >&2; exit 97` },
  { extension: /\.(go|rs|java|kt|scala|cs|swift|c|cc|cpp|cxx|h|hh|hpp)$/ },
];

const NOT_PRODUCT = /(^|\/)(docs?|\.[^/]+)\/|(^|\/)(\.[^/]+|setup\.py|noxfile\.py)$|\.config\.\w+$|\.d\.[cm]?ts$/;

function languageOf(path: string): Language | undefined {
  return LANGUAGES.find(({ extension }) => extension.test(path));
}

/** Whether a file is source code that tests could load: no test, document, data or tool setting. */
export function isProbed(path: string): boolean {
  const isOther =
    [isTestFile, isTestConfig, isTestData, isGenerated].some((test) => test(path)) || NOT_PRODUCT.test(path);
  return languageOf(path) !== undefined && !isOther;
}

export function isCompiled(path: string): boolean {
  return languageOf(path)?.failing === undefined;
}

/** Finds the index that `makeUnloadable` was given, in the output of a check that loaded the file. */
export const PROBE_MARKER = /kapi-probe-(\d+)/g;

/** The file's text, changed so that nothing can import, run or compile it. */
export function makeUnloadable(path: string, text: string, index: number): string {
  const { failing, header } = languageOf(path) ?? {};
  // At the end, so that a build tag or a package clause still decides whether it is compiled at all.
  if (!failing) return `${text}\n#error this file does not compile\n`;
  const top = (header?.exec(text) ?? /^\ufeff?(#!.*\n)?/.exec(text))?.[0] ?? "";
  return `${top}${failing("kapi-", `probe-${index}`)}\n${text.slice(top.length)}`;
}

/**
 * What a check showed of some unloadable files. `inconclusive`: something other than a test stopped it, as a linter does.
 * `wasRun`: its output had a marker.
 */
export function probeOutcome(
  intact: CheckResult,
  probed: CheckResult,
  { compiled, wasRun }: { compiled: boolean; wasRun: boolean },
): "loaded" | "unchanged" | "inconclusive" {
  if (probed.exitCode === null) return "inconclusive";
  const [before, after] = [passedIds(intact), passedIds(probed)];
  const changed = intact.report ? after.size < before.size : probed.exitCode !== intact.exitCode;
  if (!changed) return "unchanged";
  return compiled || wasRun || failedTests(probed).length > failedTests(intact).length ? "loaded" : "inconclusive";
}
