import { isRecord } from "../../../../text/conform.ts";
import { blocks } from "../../../../text/markdown.ts";
import type { Translated } from "../reading.ts";
import { type Fields, field, otherFields, PROGRESS_KEYS, progressOf, text, texts } from "./fields.ts";
import { fromTickets, reasonFor, type Ticket } from "./tickets.ts";

const TITLE = ["title", "name", "feature", "description"];
const CRITERIA = [
  "steps",
  "acceptanceCriteria",
  "acceptance",
  "criteria",
  "testSteps",
  "verification",
  "verificationSteps",
];
const DEPENDENCIES = ["dependsOn", "dependencies", "depends", "blockedBy"];

/** Reads a list of features with `passes`, or one named `features`, however they are grouped. */
export function fromFeatureList(data: unknown): Translated | undefined {
  const features = featuresIn(data, false, "");
  if (features.length === 0) return undefined;
  const ranks = features.map((feature) => field(feature, "priority"));
  // A key whose value repeats, such as `feature`, names a group and not the item.
  const distinct = TITLE.filter((key) => new Set(features.map((each) => text(each, key))).size > features.length * 0.8);
  const tickets = features.map((feature, index) => ({
    ticket: ticketOf(feature, index, distinct),
    rank: ranks[index],
  }));
  if (ranks.every((rank) => typeof rank === "number")) tickets.sort((a, b) => Number(a.rank) - Number(b.rank));
  return fromTickets({
    format: "feature list",
    summary: isRecord(data) ? text(data, "description", "project", "name") : "",
    tickets: tickets.map(({ ticket }) => ticket),
    isSequence: tickets.every(({ ticket }) => ticket.dependsOn.length === 0),
  });
}

function featuresIn(value: unknown, isListed: boolean, key: string): Fields[] {
  if (Array.isArray(value)) {
    // One feature with `passes` shows what the list holds, so an entry that lacks the key is not lost.
    const isList = isListed || value.some((item) => isRecord(item) && hasPasses(item));
    return value.flatMap((item) =>
      typeof item === "string" && isList ? [{ title: item }] : featuresIn(item, isList, ""),
    );
  }
  if (!isRecord(value)) return [];
  const isGroup = Object.entries(value).some(
    ([name, item]) => /^(?:features|items|tasks)$/i.test(name) && Array.isArray(item) && item.some(isRecord),
  );
  if (!isGroup && (hasPasses(value) || (isListed && typeof field(value, ...TITLE) === "string")))
    return [key ? { id: key, ...(!field(value, ...TITLE) && { title: key }), ...value } : value];
  return Object.entries(value).flatMap(([name, item]) =>
    featuresIn(item, /features$/i.test(name) || (isListed && (!isGroup || /^(?:items|tasks)$/i.test(name))), name),
  );
}

function hasPasses(record: Fields): boolean {
  return typeof field(record, "passes") !== "object" && field(record, "passes") !== undefined;
}

function ticketOf(feature: Fields, index: number, titleKeys: readonly string[]): Ticket {
  const title = text(feature, ...titleKeys, ...TITLE);
  const rest = TITLE.filter((key) => text(feature, key) === title || key === "description");
  return {
    id: text(feature, "id") || `task-${index + 1}`,
    title,
    progress: reasonFor(progressOf(feature)),
    details: blocks(
      text(feature, "description") !== title && text(feature, "description"),
      otherFields(feature, ["id", "priority", ...rest, ...CRITERIA, ...DEPENDENCIES, ...PROGRESS_KEYS]),
    ),
    acceptance: CRITERIA.flatMap((key) => texts(feature, key)),
    dependsOn: texts(feature, ...DEPENDENCIES),
  };
}
