import { fenceAround, isExample, isPointedTo, isTentative, lineOf } from "./examples.ts";
import { type Mention, mentionsIn } from "./mentions.ts";
import type { Page } from "./page.ts";
import type { Fault, Rule } from "./rules.ts";

const LINES_WITHOUT_CONTENTS = 100;
const CONTENTS = /^\W*((table of )?contents|toc|index|目录|目次)\W*$|\]\(#/i;

/** Finds a file that the skill does not list, and gives its path from the skill's folder. `line` may name another skill that has it. */
export type FindNearby = (path: string, line: string) => string | undefined;

interface Surroundings {
  main: Page;
  files: readonly string[];
  findNearby: FindNearby;
}

/** `references` are the Markdown files that an agent may be sent to, and `files` all that the folder holds. */
export function lintReferences(
  main: Page,
  references: readonly Page[],
  files: readonly string[],
  findNearby: FindNearby = () => undefined,
): Fault[] {
  const mentions = new Map([main, ...references].map((page) => [page, mentionsIn(page)]));
  const direct = mentions.get(main)?.flatMap(({ paths }) => paths) ?? [];
  const isNamed = (file: string): boolean =>
    direct.includes(file) ||
    main.body.some(({ text }) => text.toLowerCase().includes(file.replace(/.*\//, "").toLowerCase()));
  const indirect = references.map(({ file }) => file).filter((file) => !isNamed(file));
  const nested = references.flatMap((page) =>
    (mentions.get(page) ?? []).flatMap(({ line, form, paths }) => {
      const target = form !== "name" && paths.find((path) => path !== page.file && indirect.includes(path));
      return target ? [{ file: page.file, line, target }] : [];
    }),
  );
  return [
    ...[...mentions].flatMap(([page, all]) => all.flatMap((one) => check(page, one, { main, files, findNearby }))),
    ...nested.map(
      ({ file, line, target }): Fault => ({
        rule: "nested-reference",
        file,
        line,
        message: `${target} is reached only through another reference.`,
      }),
    ),
    ...indirect
      .filter((file) => !nested.some(({ target }) => target === file))
      .map((file): Fault => ({ rule: "unused-reference", file, line: 1, message: "SKILL.md never names it." })),
    ...references.flatMap(missingContents),
  ];
}

function check(page: Page, mention: Mention, around: Surroundings): Fault[] {
  const { files, findNearby } = around;
  const { line, form, paths } = mention;
  const [path] = paths;
  const fault = (rule: Rule, message: string): Fault[] => [{ rule, file: page.file, line, message }];
  if (paths.some((path) => !path || files.some((file) => isAt(file, path)))) return [];
  const actual = files.find((file) => paths.some((path) => isAt(file.toLowerCase(), path.toLowerCase())));
  if (actual) {
    if (isExample(page, mention)) return [];
    const rule = form !== "name" && isCertain(page, mention, around) ? "dead-reference" : "wrong-case";
    return fault(rule, `${path} is in the skill as ${actual}, in another letter case.`);
  }
  if (form === "name" && !path.startsWith("../")) return [];
  const nearby = paths.map((path) => findNearby(path, lineOf(page, mention))).find(Boolean);
  if (nearby) return nearby.startsWith("../") ? fault("outside-reference", `${nearby} is outside the skill.`) : [];
  if (form === "name" || isExample(page, mention)) return [];
  return fault(isCertain(page, mention, around) ? "dead-reference" : "missing-file", `${path} is not in the skill.`);
}

function isAt(file: string, path: string): boolean {
  return file === path || file.startsWith(`${path}/`);
}

/** Whether the mention can only mean a file that should be there now. Otherwise it may be one of the user's project. */
function isCertain(page: Page, mention: Mention, { main, files }: Surroundings): boolean {
  if (isTentative(page, mention)) return false;
  if (mention.form === "link") return true;
  if (page !== main) return false;
  const [folder = ""] = mention.paths[0].split("/");
  // Elsewhere in its own folder, a skill may keep settings or state that it writes itself.
  if (mention.form === "own") return /^(scripts|references|assets)$/.test(folder);
  if (fenceAround(page, mention)) return false;
  return folder === "references" || (files.some((file) => isAt(file, folder)) && isPointedTo(page, mention));
}

function missingContents({ file, lines }: Page): Fault[] {
  const opening = lines.slice(0, LINES_WITHOUT_CONTENTS / 2);
  if (lines.length <= LINES_WITHOUT_CONTENTS || opening.some(({ text }) => CONTENTS.test(text))) return [];
  return [{ rule: "no-contents", file, line: 1, message: `It has ${lines.length} lines, and no list of contents.` }];
}
