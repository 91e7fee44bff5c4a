import type { TestResult } from "./test-report.ts";

/** The text of a changed file before and after. A version that lacks the file is empty. */
export interface FileVersions {
  path: string;
  before: string;
  after: string;
}

/** The last part of a test's id, without the counter of a repeated name. */
export function leafOf({ id }: TestResult): string {
  return (id.split(" > ").at(-1) ?? id).replace(/ #\d+$/, "");
}

/**
 * The test's name as its source would spell it, and the name of the function that has it as one of its cases:
 * `test_a` for `test_a[1]`, `TestA` for `TestA/zero`, `add` for `add(int)[2]`.
 */
export function namesOf(test: TestResult): { name: string; owner?: string } {
  const leaf = leafOf(test);
  const [, owner, rest] = /^(?:\w+(?:\.|::))*(\w+)([[(/].*| \(.*\))?$/s.exec(leaf) ?? [];
  if (!owner || test.id === test.file) return { name: leaf };
  return rest && rest !== "()" ? { name: leaf, owner } : { name: owner };
}

function patternOf(name: string): RegExp {
  return new RegExp(`(?<!\\w)${name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")}(?!\\w)`, "g");
}

export function occurrences(text: string, name: string): number {
  return name && text.includes(name) ? (text.match(patternOf(name))?.length ?? 0) : 0;
}

/** What follows each occurrence of a name, to the end of its block, without the layout that a formatter changes. */
export function bodiesOf(text: string, name: string): string[] {
  return [...text.matchAll(patternOf(name))].map(({ index }) => {
    const indentOf = (line: string): number => line.search(/\S/);
    const indent = indentOf(text.slice(text.lastIndexOf("\n", index) + 1));
    const [first = "", ...rest] = text.slice(index + name.length).split("\n");
    const end = rest.findIndex((line) => indentOf(line) >= 0 && indentOf(line) <= indent && !/^\s*[{)]/.test(line));
    return [first, ...rest.slice(0, end < 0 ? undefined : end)].join("").replace(/[\s"'`;,(){}]/g, "");
  });
}
