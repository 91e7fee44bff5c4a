import type { CheckResult } from "../../src/checks/compare.ts";
import { isGenerated } from "../../src/checks/file-kinds.ts";
import { type Change, type LostTest, lostTests, missingTests, namesToFind } from "../../src/checks/lost-tests.ts";
import { LIMITS } from "../../src/core/limits.ts";
import type { Git } from "../../src/system/git.ts";
import type { ActivityContext } from "../run/context.ts";
import type { TestHistory } from "./stored-results.ts";

/** Two commits, and the base of the run that they belong to. */
export interface Range {
  runBase: string;
  from: string;
  to: string;
}

const DOCUMENT = /(?<!CMakeLists)\.(md|txt|rst|adoc)$/i;
/** Past these, a test counts as generated, and so as gone rather than silenced. */
const MAX_NAMES = 2000;
const MAX_FILES = 300;

/** The tests that passed in the history of a command, and did not run on `to`. */
export async function findLostTests(
  ctx: ActivityContext,
  { from, to }: Range,
  { passed: before, reported }: TestHistory,
  result: CheckResult,
): Promise<LostTest[]> {
  const now = result.report?.tests ?? [];
  const missing = missingTests(before, now);
  if (missing.length === 0) return [];
  const added = now.filter(({ id }) => !reported.has(id));
  return lostTests({ before, now, added }, await readChange(ctx.git, from, to, namesToFind([...missing, ...added])));
}

async function readChange(git: Git, from: string, to: string, names: readonly string[]): Promise<Change> {
  const isCode = (path: string): boolean => !DOCUMENT.test(path) && !isGenerated(path);
  const read = (commit: string, path: string): Promise<string> =>
    git
      .attempt(["cat-file", "blob", `${commit}:${path}`], { maxChars: LIMITS.documentBytes })
      .then(({ stdout }) => stdout);
  const files = [];
  for (const { path } of (await git.changes(from, to)).filter(({ path }) => isCode(path)).slice(0, MAX_FILES))
    files.push({ path, before: await read(from, path), after: await read(to, path) });

  const search = [
    "grep",
    "-I",
    "-z",
    "-o",
    "-w",
    "-F",
    "--no-line-number",
    "--no-column",
    "--full-name",
    "-f",
    "-",
    to,
  ];
  const { stdout } = await git.attempt(search, { input: `${names.slice(0, MAX_NAMES).join("\n")}\n` });
  const found = new Map<string, string[]>();
  for (const line of new Set(stdout.split("\n"))) {
    const [path = "", name = ""] = line.slice(to.length + 1).split("\0");
    if (isCode(path)) found.set(name, [...(found.get(name) ?? []), path]);
  }
  return { files, filesNaming: (name) => found.get(name) ?? [] };
}
