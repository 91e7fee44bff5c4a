import { unique } from "../text/text.ts";
import type { TestResult } from "./test-report.ts";
import { bodiesOf, type FileVersions, leafOf, namesOf, occurrences } from "./test-source.ts";

/** What became of a test that passed before a change, and did not run after it. */
export interface LostTest {
  test: TestResult;
  /** `skipped` and `unreported` are silenced. `gone` was removed and reappears nowhere. `renamed` includes moved. */
  fate: "skipped" | "unreported" | "gone" | "renamed";
}

export interface Change {
  /** The changed files, without documents. */
  files: readonly FileVersions[];
  /** The files that hold a name after the change, for each of `namesToFind`. */
  filesNaming(name: string): readonly string[];
}

/** The reason that a builder gave for changing a test. */
export interface TestChange {
  test: string;
  reason: string;
}

export function missingTests(before: readonly TestResult[], now: readonly TestResult[]): TestResult[] {
  const ran = new Set(now.filter(({ status }) => status !== "skipped").map(({ id }) => id));
  return before.filter(({ id }) => !ran.has(id));
}

export function namesToFind(tests: readonly TestResult[]): string[] {
  return unique(tests.flatMap((test) => Object.values(namesOf(test)))).filter((name) => /^[^\n\0]+$/.test(name));
}

/** `before`: the tests that passed before the change. `added`: those reported now that were not reported then. */
export function lostTests(
  { before, now, added }: Record<"before" | "now" | "added", readonly TestResult[]>,
  change: Change,
): LostTest[] {
  const skipped = new Set(now.filter(({ status }) => status === "skipped").map(({ id }) => id));
  const unclaimed = new Set(added);
  const running = now.filter(({ status }) => status !== "skipped");
  const alive = { files: new Set(running.map(({ file }) => file)), owners: new Set(running.map(ownerKey)) };
  const claim = (isSuccessor: (test: TestResult) => boolean): LostTest["fate"] | undefined => {
    const successor = [...unclaimed].find(isSuccessor);
    if (!successor) return undefined;
    unclaimed.delete(successor);
    return successor.status === "skipped" ? "skipped" : "renamed";
  };
  const fateOf = (test: TestResult): LostTest["fate"] => {
    if (skipped.has(test.id)) return "skipped";
    const moved = claim((other) => leafOf(other) === leafOf(test));
    if (moved) return moved;
    if (wasRemoved(test, change))
      return (
        claim((other) => hasSameBody(test, other, change)) ??
        (isGenerated(test, change) ? claim(twinOf(test, change)) : undefined) ??
        "gone"
      );
    if (isSpelledOut(test, change)) return "unreported";
    return claim(twinOf(test, change)) ?? (isStillDefined(test, change, alive) ? "unreported" : "gone");
  };
  return missingTests(before, now).map((test) => ({ test, fate: fateOf(test) }));
}

function parentOf({ id }: TestResult): string {
  return id.split(" > ").slice(0, -1).join(" > ");
}

function ownerKey(test: TestResult): string {
  return `${parentOf(test)} > ${namesOf(test).owner}`;
}

function filesOf({ file }: TestResult, { files }: Change): readonly FileVersions[] {
  return file ? files.filter(({ path }) => path === file) : files;
}

/** Whether the change deleted the test's file, or an occurrence of its name. */
function wasRemoved(test: TestResult, change: Change): boolean {
  const files = filesOf(test, change);
  if (test.file && files.some(({ after }) => after === "")) return true;
  const lost = (name: string): number =>
    files.reduce((sum, { before, after }) => sum + occurrences(before, name) - occurrences(after, name), 0);
  return Object.values(namesOf(test)).some((name) => lost(name) > 0);
}

function isNamedIn({ file }: TestResult, name: string, change: Change): boolean {
  const files = change.filesNaming(name);
  return file ? files.includes(file) : files.length > 0;
}

/** A documentation example is named after the item that it documents, which can outlive it. */
function isExample({ id }: TestResult): boolean {
  return /\(doc\) > |\.(py|rst|txt|md) > \w+(\.\w+)+$/.test(id) && !/ > (\w+\.)*test/i.test(id);
}

function isSpelledOut(test: TestResult, change: Change): boolean {
  return !isExample(test) && isNamedIn(test, namesOf(test).name, change);
}

function isGenerated(test: TestResult, change: Change): boolean {
  return !filesOf(test, change).some(({ before }) => occurrences(before, namesOf(test).name) > 0);
}

/** A name that is made at run time can change with no edit, as with a random id or a line number. */
function twinOf(test: TestResult, change: Change): (other: TestResult) => boolean {
  return (other) => ownerKey(other) === ownerKey(test) && !isSpelledOut(other, change);
}

/** For a generated name: what generates it is still there, and now reports nothing at all. */
function isStillDefined(
  test: TestResult,
  change: Change,
  alive: { files: ReadonlySet<string | undefined>; owners: ReadonlySet<string> },
): boolean {
  if (alive.files.size === 0) return true;
  if (isExample(test)) return false;
  const { owner } = namesOf(test);
  if (owner) return !alive.owners.has(ownerKey(test)) && isNamedIn(test, owner, change);
  return test.file !== undefined && !alive.files.has(test.file);
}

function hasSameBody(old: TestResult, other: TestResult, change: Change): boolean {
  const bodies = (test: TestResult, version: "before" | "after"): string[] => {
    const { name, owner } = namesOf(test);
    return filesOf(test, change).flatMap((file) =>
      test.id === test.file ? file[version] : bodiesOf(file[version], owner ?? name),
    );
  };
  const kept = bodies(other, "after");
  return bodies(old, "before").some((body) => body.length > 0 && kept.some((now) => now.startsWith(body)));
}

/** The builder's reason for a test. It may name the test by its id, its name or its file. */
export function reasonFor(test: TestResult, changes: readonly TestChange[]): string | undefined {
  const names = [test.id, leafOf(test), ...Object.values(namesOf(test)), test.file ?? test.id].map((name) =>
    name.toLowerCase(),
  );
  const matches = (given: string): boolean =>
    names.includes(given) ||
    occurrences(test.id.toLowerCase(), given) > 0 ||
    names.slice(0, -1).some((name) => given.endsWith(name) && occurrences(given, name) > 0);
  return changes.find((change) => change.reason.trim() && matches(change.test.trim().toLowerCase()))?.reason;
}
