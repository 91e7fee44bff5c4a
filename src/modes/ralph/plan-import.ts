import { isRecord } from "../../text/conform.ts";
import { checklistProblem } from "./checklist.ts";
import { fromBeads, isBeads } from "./import/data/beads.ts";
import { fromFeatureList } from "./import/data/feature-list.ts";
import { type Fields, field, recordsIn, without } from "./import/data/fields.ts";
import { fromPrd } from "./import/data/prd.ts";
import { fromTaskList, OWN_FORMAT } from "./import/data/task-list.ts";
import { fromTaskMaster } from "./import/data/task-master.ts";
import { contextSections } from "./import/markdown/context-sections.ts";
import { fencesOf } from "./import/markdown/fences.ts";
import { boxesLeftOut, readMarkdown } from "./import/markdown/markdown.ts";
import { boxesIn, hasText, isBox, type Line, linesOf, textOf, treeOf } from "./import/markdown/outline.ts";
import type { Account, Translated } from "./import/reading.ts";
import { phaseLabel } from "./import/wording.ts";

/** Parses the text of a code block, or gives undefined if it is not JSON or YAML. */
export type BlockParser = (text: string) => unknown;

export function fromMarkdown(markdown: string, parse: BlockParser = () => undefined): Translated {
  const problem = checklistProblem(markdown);
  if (problem) return { problems: [problem] };
  const lines = linesOf(markdown);
  return (
    readMarkdown(lines) ??
    fromCodeBlocks(lines, parse) ?? {
      problems: [whyNoTasks(lines)],
      hasNoTasks: true,
      ...(lines.some(hasText) && { mayBeMisread: true }),
    }
  );
}

/** The account of a Markdown file from which nothing was taken, and its title. */
export function unreadMarkdown(markdown: string): Account & { title: string } {
  const lines = linesOf(markdown);
  const leftOut = boxesLeftOut(lines);
  const openBoxes = new Set(lines.filter(({ box }) => box?.isOpen));
  return {
    title: lines.find(({ heading }) => heading)?.heading?.title ?? "",
    format: "Markdown",
    skipped: boxesIn(lines).filter(({ isOpen }) => !isOpen).length,
    leftOut,
    contextOnly: contextSections(treeOf(lines), openBoxes),
    changes: [],
    taskLines: {},
  };
}

function whyNoTasks(lines: readonly Line[]): string {
  const reason = lines.some(isBox)
    ? "its boxes only check the result, and the work itself is not a list of tasks"
    : 'it has no "- [ ]" box, no "### Task 1:" or "## Phase 1:" heading, and no JSON or YAML tasks in a code block';
  const hidden = lines.find(({ inside, text }) => inside === "a code block" && phaseLabel(text));
  return hidden ? `${reason}. Line ${hidden.number} names a phase, but in a code block` : reason;
}

/** A plan as a chat gives it: JSON or YAML in a fence, with a few words around it. */
function fromCodeBlocks(lines: readonly Line[], parse: BlockParser): Translated | undefined {
  const plans = fencesOf(lines.map(({ text }) => text))
    .filter(({ language }) => /^(?:json[cl5]?|ya?ml|)$/.test(language))
    .map(({ start, end }) => ({ start, end, data: parse(textOf(lines.slice(start + 1, end))) }))
    .filter(
      ({ data }) => isRecord(data) || recordsIn(data).some((item) => field(item, "title", "passes") !== undefined),
    )
    .map((block) => ({ ...block, read: fromData(block.data) }))
    .filter(({ read }) => !("hasNoTasks" in read));
  const [first, second] = plans;
  if (first && second)
    return { problems: [`it has a plan at line ${first.start + 1} and another at line ${second.start + 1}`] };
  if (!first || "problems" in first.read) return first?.read;
  const { format, leftOut } = first.read;
  const around = [...lines.slice(0, first.start), ...lines.slice(first.end)];
  const contextOnly = contextSections(treeOf(lines), new Set(lines.slice(first.start, first.end + 1)));
  return {
    ...first.read,
    contextOnly,
    format: `${format}, in a code block`,
    leftOut: [...leftOut, ...boxesLeftOut(around)],
  };
}

/** Recognises the format of JSON or YAML by its keys. `currentTag` is the tag that Task Master is working on. */
export function fromData(data: unknown, currentTag?: string): Translated {
  if (Array.isArray(data))
    return isBeads(recordsIn(data)) ? fromBeads(recordsIn(data)) : (fromFeatures(data) ?? fromData({ tasks: data }));
  const none: Translated = {
    problems: ["it is neither JSON or YAML with tasks, userStories or features, nor a Markdown plan"],
    hasNoTasks: true,
  };
  if (!isRecord(data)) return none;
  if (field(data, "userStories")) return fromPrd(data);
  if (isBeads([data])) return fromBeads([data]);
  const tasks = field(data, "tasks");
  const other =
    tasks === undefined
      ? (fromTaskMaster(data, currentTag) ?? fromFeatureList(data))
      : (fromFeatures(tasks, data) ?? fromTaskMaster(data, currentTag));
  // With one of its keys, the schema's complaint says more.
  return other ?? (field(data, "tasks", "task", "verify", "summary") === undefined ? none : fromOwnFormat(data, tasks));
}

function fromOwnFormat(data: Fields, tasks: unknown): Translated {
  if (!Array.isArray(tasks) || tasks.length === 0 || !tasks.every((task) => isRecord(task) || typeof task === "string"))
    return { plan: data, format: OWN_FORMAT, skipped: 0, leftOut: [], changes: [] };
  return fromTaskList(
    without(data, ["tasks"]),
    tasks.map((task) => (isRecord(task) ? task : { title: task })),
  );
}

/** A list with `passes` is a feature list, unless it uses Kapi's own keys for scope and checks. */
function fromFeatures(list: unknown, whole: unknown = list): Translated | undefined {
  const has = (...keys: string[]): boolean => recordsIn(list).some((item) => field(item, ...keys) !== undefined);
  const isOwn = has("title") && (has("checks", "red") || (isRecord(whole) && field(whole, "verify") !== undefined));
  // A bare list that tracks status, and has its own words for criteria, is one too.
  const isTracker = list === whole && has("status") && has("steps", "verification", "acceptanceCriteria");
  if (isTracker && !isOwn) return fromFeatureList({ features: list });
  return has("passes", "features") && !isOwn ? fromFeatureList(whole) : undefined;
}
