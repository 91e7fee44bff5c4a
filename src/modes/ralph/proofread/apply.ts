import { blocks } from "../../../text/markdown.ts";
import { oneLine, unique } from "../../../text/text.ts";
import { linesAt } from "../import/markdown/line-ranges.ts";
import type { Line } from "../import/markdown/outline.ts";
import { withinLimit } from "../import/reading.ts";
import { joinedText, TESTS_FIRST, TESTS_MUST_PASS, writesFailingTest } from "../import/test-first.ts";
import { filesOfAll, type Plan, type Task } from "../plan.ts";
import { correctedSource, type Entry } from "./account.ts";
import type { Addition, Corrections } from "./corrections.ts";
import { acceptanceIn, criteriaIn, PlanText } from "./plan-text.ts";
import { correctionProblems, storageProblems } from "./problems.ts";
import type { Reading } from "./reading.ts";
import { TaskOrder } from "./task-order.ts";

/** The reading as the proofreader corrected it. `text` is the plan's file. */
export function applyCorrections(
  first: Reading,
  text: string,
  corrections: Corrections,
): Reading | { problems: string[] } {
  const file = new PlanText(text);
  const problems = correctionProblems(first.plan, file, corrections);
  if (problems.length > 0) return { problems };
  const at = (ranges = ""): Line[] => linesAt(file.lines, ranges) ?? [];
  const taskLines = new Map(Object.entries(first.source.taskLines ?? {}));
  const own = new Map(first.plan.tasks.map((task) => [task.id, { task, lines: at(taskLines.get(task.id)) }]));
  const named = (ids: readonly string[]): Entry[] => ids.flatMap((id) => own.get(id) ?? []);
  const order = new TaskOrder<Entry>([...own.values()], ({ task }) => named(task.dependsOn));

  const byId = addTasks(order, own, corrections.add, (addition) =>
    entryOf(addition, named(addition.replaces), at(addition.lines), file),
  );
  const dropped = corrections.drop.flatMap(({ tasks, reason }) => named(tasks).map((entry) => ({ ...entry, reason })));
  for (const entry of named(corrections.drop.flatMap(({ tasks }) => tasks))) order.remove(entry);

  const unwanted = new Set(corrections.dropCriteria.flatMap(({ numbers }) => numbers));
  const added = corrections.criteria.flatMap(({ lines, task }) =>
    criteriaIn(at(lines)).map((criterion) => ({ ...criterion, of: task === undefined ? undefined : byId.get(task) })),
  );
  const criteriaOf = (entry?: Entry): string[] => added.filter(({ of }) => of === entry).map(({ text }) => text);
  const entries = order.tasks.map((entry): Entry => {
    const [acceptance, rest] = withinLimit([...entry.task.acceptance, ...criteriaOf(entry)]);
    const dependsOn = order.waitsFor(entry).map(({ task }) => task.id);
    // Without a criterion, the numbers would point at the wrong ones.
    const covers = unwanted.size > 0 ? undefined : entry.task.covers;
    return {
      ...entry,
      task: { ...entry.task, acceptance, dependsOn, covers, details: blocks(entry.task.details, rest) },
    };
  });
  const kept = first.plan.criteria?.filter((_, index) => !unwanted.has(index + 1)) ?? [];
  const [criteria, more] = withinLimit([...kept, ...criteriaOf()]);
  const plan: Plan = {
    ...first.plan,
    summary: blocks(first.plan.summary, more),
    criteria: criteria.length > 0 ? criteria : undefined,
    tasks: entries.map(({ task }) => task),
  };
  const unstorable = storageProblems(plan);
  if (unstorable.length > 0) return { problems: unstorable };
  const criterionLines = added.flatMap(({ lines }) => lines);
  return { plan, source: correctedSource(first, file, corrections, { plan, entries, dropped, criterionLines }) };
}

/** Returns the task that each id now stands for. */
function addTasks(
  order: TaskOrder<Entry>,
  own: ReadonlyMap<string, Entry>,
  additions: readonly Addition[],
  make: (addition: Addition) => Entry,
): Map<string, Entry> {
  const byId = new Map(own);
  for (const addition of additions) {
    const entry = make(addition);
    const parts = addition.replaces.flatMap((id) => own.get(id) ?? []);
    const anchors = addition.after?.flatMap((id) => byId.get(id) ?? []);
    if (anchors || parts.length === 0) {
      for (const part of parts) order.remove(part);
      order.insert(entry, anchors ?? order.ends);
    } else order.replace(parts, entry);
    for (const id of [...addition.replaces, addition.id]) byId.set(id, entry);
  }
  return byId;
}

function entryOf(addition: Addition, parts: readonly Entry[], given: readonly Line[], file: PlanText): Entry {
  const { id, title, red, mayChangeNothing } = addition;
  const tasks = parts.map(({ task }) => task);
  // The tasks of a data file have no lines, so their text is joined.
  const ofData = parts.filter(({ lines }) => lines.length === 0).map(({ task }) => task);
  const isJoined = ofData.length > 1;
  const lines = [...parts.flatMap((part) => part.lines), ...given];
  const details = blocks(isJoined ? joinedText(ofData, red).details : ofData[0]?.details, file.details(lines));
  const all = (key: "acceptance" | "tests" | "checks"): string[] => unique(tasks.flatMap((task) => task[key]));
  const covers = unique(tasks.flatMap((task) => task.covers ?? []));
  const task: Task = {
    ...{ id, title: oneLine(title, 400), red, dependsOn: [], tests: all("tests"), checks: all("checks") },
    details: blocks(details, red ? !isJoined && TESTS_FIRST : writesFailingTest({ title, details }) && TESTS_MUST_PASS),
    acceptance: [...all("acceptance"), ...acceptanceIn(given)],
    files: given.length > 0 ? [] : filesOfAll({ tasks }),
    ...(covers.length > 0 && { covers }),
    // As in Kapi's own joins, an earlier builder may have needed the code.
    ...((mayChangeNothing || red) && { mayChangeNothing: true }),
  };
  return { task, lines };
}
