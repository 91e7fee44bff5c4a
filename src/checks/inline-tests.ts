import { COPIED_EXAMPLE } from "./compare.ts";
import { spliceRustTests } from "./rust-items.ts";

/** Two versions of one source file. A version that lacks the file is empty. */
export interface Versions {
  /** The one whose code is kept. */
  code: string;
  /** The one whose tests are taken. */
  tests: string;
}

const SPLICERS: readonly [RegExp, (versions: Versions) => string][] = [
  [/\.rs$/, (versions) => spliceRustTests(versions.code, versions.tests) + rustExamples(versions)],
  [/\.py$/, (versions) => versions.code + pythonExamples(versions)],
  [/\.[cm]?[jt]sx?$/, spliceVitest],
];

export function mayHoldTests(path: string): boolean {
  return SPLICERS.some(([extension]) => extension.test(path));
}

export function mixesCodeAndTests(text: string): boolean {
  return /#\[cfg\((all\()?test\b|import\.meta\.vitest|^\s*(>>> |\/\/[/!] ```)/m.test(text);
}

/** A source file with one version's code and the other's tests. It is `code` itself when their tests are the same. */
export function spliceTests(path: string, versions: Versions): string {
  return SPLICERS.find(([extension]) => extension.test(path))?.[1](versions) ?? versions.code;
}

/** The documentation blocks with an example that only `tests` has. */
function newExamples({ code, tests }: Versions, block: RegExp, example: string): string[] {
  return (tests.match(block) ?? []).filter((text) => text.includes(example) && !code.includes(text));
}

/** What an example documents may not exist yet, so it goes on an item of its own. */
function rustExamples(versions: Versions): string {
  return newExamples(versions, /(?:^[ \t]*\/\/[/!].*\r?\n)+/gm, "```")
    .map((block, index) => `\n${block.replace(/^[ \t]*\/\/!/gm, "///")}pub mod ${COPIED_EXAMPLE}_${index} {}\n`)
    .join("");
}

function pythonExamples(versions: Versions): string {
  return newExamples(versions, /r?("""|''')[\s\S]*?\1/g, ">>>")
    .map((docstring, index) => `\n\ndef ${COPIED_EXAMPLE}_${index}():\n    ${docstring}\n`)
    .join("");
}

const VITEST_BLOCK = /^if \(import\.meta\.vitest\) \{[\s\S]*?^\}\r?$/m;

function spliceVitest({ code, tests }: Versions): string {
  const [old = "", wanted = ""] = [code, tests].map((text) => VITEST_BLOCK.exec(text)?.[0]);
  return old === wanted ? code : `${code.replace(VITEST_BLOCK, "")}\n${wanted}\n`;
}
