// Work that a free-form plan writes outside its phases, such as a test file under "Testing strategy".
import { isTestFile } from "../../../../checks/file-kinds.ts";
import { blocks } from "../../../../text/markdown.ts";
import { excerpt } from "../../../../text/text.ts";
import { keywordsOf, makesSomething, shareKnown } from "../sentences.ts";
import { pathsIn } from "../wording.ts";
import type { Item } from "./items.ts";
import { type Line, type Section, textOf, textOfSections, trailOf, withHeading } from "./outline.ts";
import { saysFinished } from "./progress-words.ts";
import { mayBeStep, namesFinishedWork, namesNextSteps } from "./section-names.ts";

/** With more of its keywords in the tasks, a line only describes them. */
const MOST_KNOWN = 0.75;
const MOST_SECTIONS = 8;
/** A builder finds the rest in the plan's file. */
const SECTION_CHARS = 3000;

/** Text under these tells how things are, or what people do afterwards. */
const NO_WORK =
  /\b(?:current|existing|background|problems?|issues|risks?|mitigations?|decisions?|alternatives?|options?|examples?|usage|how to|guidelines?|conventions?|principles?|rules|best practices|notes?|references?|resources|appendix|future|later|optional|nice|long-term|benefits|lessons|log|history|rollback|rollout|maintenance|troubleshooting|conclusion|recommendations?|goals?|objectives?|scope|contents|considerations|analysis|demo|workflow|commits?|today|TDD)\b/i;

/** The sections in no task that tell someone to make something which no task mentions. */
export function looseWork(root: Section, accounted: ReadonlySet<Line>, items: readonly Item[]): Section[] {
  const inTasks = textOf(items.flatMap(({ lines }) => lines));
  const known = keywordsOf(inTasks);
  const isNewWork = ({ text, inside }: Line): boolean => {
    if (inside) return false;
    const words = text.replace(/^[\s#>*+-]{0,12}(?:[\d.]{1,8}\)? )?\W{0,3}(?:(?:phase|step) \w{1,3}\W{1,6})?/i, "");
    const hasNewPath = (paths: string[]): boolean =>
      paths.some((path) => !inTasks.includes(path.split("/").at(-1) as string));
    if (!makesSomething(words))
      return /^\W{0,8}(?:#|file\b)/i.test(text) && hasNewPath(pathsIn(words).filter(isTestFile));
    return hasNewPath(pathsIn(words)) || (keywordsOf(words).size > 1 && shareKnown(words, known) < MOST_KNOWN);
  };
  const visit = (section: Section): Section[] => {
    if (trailOf(section).length > 0 && !mayHoldWork(section)) return [];
    const lines = withHeading(section);
    if (trailOf(section).length === 0 || lines.some((line) => accounted.has(line)))
      return section.children.flatMap(visit);
    const own = [section.head as Line, ...section.lines];
    return own.some(isNewWork) || section.children.flatMap(visit).length > 0 ? [section] : [];
  };
  return visit(root).slice(0, MOST_SECTIONS);
}

function mayHoldWork(section: Section): boolean {
  const { title } = section;
  return (
    mayBeStep(section) &&
    !NO_WORK.test(title) &&
    !saysFinished(title) &&
    !namesFinishedWork(title) &&
    !namesNextSteps(title) &&
    !/\b(?:summary|status|progress|completed)\b/i.test(title)
  );
}

export function looseWorkText(sections: readonly Section[]): string {
  return blocks(
    "The plan also asks for the work below, outside its list of tasks. Do what no earlier task has done, unless it is optional or for people to do.",
    ...sections.map((section) => excerpt(textOfSections([section]), SECTION_CHARS)),
  );
}
