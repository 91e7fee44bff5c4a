/** Each after those that it waits for, and otherwise in the given order. A cycle is cut where it closes. */
export function inDependencyOrder<T>(nodes: readonly T[], waitsFor: (node: T) => readonly T[]): T[] {
  const seen = new Set<T>();
  const sorted: T[] = [];
  const visit = (node: T): void => {
    if (seen.has(node)) return;
    seen.add(node);
    waitsFor(node).forEach(visit);
    sorted.push(node);
  };
  nodes.forEach(visit);
  return sorted;
}
