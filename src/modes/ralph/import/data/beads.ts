import { LIMITS } from "../../../../core/limits.ts";
import { blocks } from "../../../../text/markdown.ts";
import { excerpt } from "../../../../text/text.ts";
import type { Translated } from "../reading.ts";
import { type Fields, field, progressOf, recordsIn, text } from "./fields.ts";
import { fromTickets, reasonFor, type Ticket } from "./tickets.ts";

const NOT_WORK = /^(?:message|gate|agent|role|rig|event|convoy|molecule|merge-request)$/;

export function isBeads(records: readonly Fields[]): boolean {
  return records.some(
    (record) =>
      field(record, "issue_type") || recordsIn(record.dependencies).some((link) => field(link, "depends_on_id")),
  );
}

function whyNoWork(issue: Fields): string | undefined {
  if (field(issue, "is_template") === true) return "a template";
  const kind = text(issue, "issue_type");
  return NOT_WORK.test(kind) ? `its type is ${kind}` : undefined;
}

function isEpic(issue: Fields): boolean {
  return /^(?:epic|milestone)$/.test(text(issue, "issue_type")) || /^\[?epic[\]:]/i.test(text(issue, "title"));
}

/** Reads `issues.jsonl`. Only a `blocks` link makes an issue wait. An epic is the context of its children, and no task. */
export function fromBeads(records: readonly Fields[]): Translated {
  // After a merge the file may hold an issue twice, and the later line is the newer.
  const issues = new Map(
    records
      .filter((record) => text(record, "_type") !== "memory")
      .map((record, index) => [text(record, "id") || `task-${index + 1}`, record]),
  );
  const links = (id: string, type: string): string[] =>
    recordsIn(issues.get(id)?.dependencies)
      .filter((link) => (text(link, "type", "dependency_type") || "blocks") === type)
      .map((link) => text(link, "depends_on_id", "id"));
  const parents = new Map(
    [...issues.keys()].map((id) => [
      id,
      links(id, "parent-child")[0] ?? links(id, "parent")[0] ?? id.slice(0, Math.max(0, id.lastIndexOf("."))),
    ]),
  );
  const ancestors = (id: string): string[] => {
    const found: string[] = [];
    for (
      let next = parents.get(id);
      next && issues.has(next) && next !== id && !found.includes(next) && found.length < LIMITS.documentDepth;
      next = parents.get(next)
    )
      found.push(next);
    return found;
  };
  const below = new Map<string, string[]>([...issues.keys()].map((id) => [id, []]));
  for (const [id, issue] of issues)
    if (progressOf(issue) === "open") for (const ancestor of ancestors(id)) below.get(ancestor)?.push(id);
  const isContainer = (id: string): boolean => isEpic(issues.get(id) ?? {}) && Boolean(below.get(id)?.length);
  const tasksOf = (id: string): string[] =>
    isContainer(id) ? (below.get(id) ?? []).filter((child) => !isContainer(child)) : [id];
  const hasChildren = new Set(parents.values());
  const ticketOf = ([id, issue]: [string, Fields]): Ticket => {
    const above = ancestors(id);
    const parent = issues.get(above[0] ?? "");
    const progress = progressOf(issue);
    const reason = isContainer(id) ? "an epic, whose open children are tasks" : (whyNoWork(issue) ?? "open");
    // An epic that is blocked by its own children, and a child that is blocked by its epic, only restate the hierarchy.
    const blockers = [
      ...links(id, "blocks").filter((other) => !above.includes(other)),
      ...above.flatMap((ancestor) =>
        links(ancestor, "blocks").filter((other) => !ancestors(other).includes(ancestor) && !above.includes(other)),
      ),
    ];
    return {
      id,
      title: text(issue, "title"),
      progress: progress === "open" ? reason : reasonFor(progress),
      details: blocks(
        ...["description", "design", "notes"].map((key) => text(issue, key)),
        ...recordsIn(issue.comments).map((comment) => `Comment: ${text(comment, "text")}`),
        parent && blocks(`Part of ${above[0]}: ${text(parent, "title")}`, excerpt(text(parent, "description"), 4000)),
      ),
      acceptance: text(issue, "acceptance_criteria")
        .split("\n")
        .map((line) => line.trim().replace(/^[-*] (?:\[ \] )?/, "")),
      dependsOn: progress === "open" ? [...blockers, ...(below.get(id) ?? [])].flatMap(tasksOf) : [],
      ...((hasChildren.has(id) || isEpic(issue)) && { mayChangeNothing: true }),
    };
  };
  const priority = (issue: Fields): number => Number(text(issue, "priority").replace(/^P/i, "")) || 0;
  const tickets = [...issues].sort(([, a], [, b]) => priority(a) - priority(b)).map(ticketOf);
  return fromTickets({ format: "beads", summary: "", tickets });
}
