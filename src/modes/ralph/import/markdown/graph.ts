import { unique } from "../../../../text/text.ts";
import { inDependencyOrder } from "../order.ts";
import { pathsIn } from "../wording.ts";
import type { Item } from "./items.ts";

/**
 * What each open item waits for. An item follows all before it, but a run of `[P]` items in one section starts together.
 * Stated dependencies add to that. With `trustsLists`, an item that lists all its dependencies waits for those alone.
 */
export function graphOf(all: readonly Item[], trustsLists: boolean): Map<Item, Item[]> {
  const byLabel = new Map(all.toReversed().flatMap((item) => item.labels.map((label) => [label, item] as const)));
  const statedBy = (item: Item): Item[] =>
    item.stated.labels.flatMap((label) => byLabel.get(label) ?? []).filter((other) => other.isOpen && other !== item);
  const graph = new Map<Item, Item[]>();
  let ends: Item[] = [];
  let group: { members: Item[]; after: Item[] } = { members: [], after: [] };
  for (const item of inDependencyOrder(
    all.filter(({ isOpen }) => isOpen),
    statedBy,
  )) {
    const [first] = group.members;
    if (!item.isParallel || !first?.isParallel || first.section !== item.section) group = { members: [], after: ends };
    const paths = pathsIn(item.title);
    const sharesFile = group.members.filter(({ title }) => paths.some((path) => title.includes(path))).slice(-1);
    const isListed = trustsLists && item.stated.isComplete && item.stated.labels.every((label) => byLabel.has(label));
    const stated = statedBy(item).filter((other) => graph.has(other));
    const after = unique([...(isListed ? [] : group.after), ...sharesFile, ...stated]);
    graph.set(item, after);
    group.members.push(item);
    ends = [...ends.filter((end) => !after.includes(end)), item];
  }
  return graph;
}
