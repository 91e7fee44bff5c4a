import { seededRandom } from "../../core/statistics.ts";

export type Value = string | number | boolean | null;
/** A value for each dotted path. */
export type Point = Record<string, Value>;

export interface Space {
  strategy: "agent" | "grid" | "random" | "search" | "list";
  parametersFile?: string;
  /** The values of each parameter or, for `list`, also the points themselves. */
  parameters?: Record<string, Value[]> | Point[];
  seed: number;
}

export function spaceProblem({ strategy, parametersFile, parameters }: Space): string | undefined {
  if (strategy === "agent") return parameters && "has parameters, so its strategy must be grid, random, search or list";
  if (!parametersFile || Object.keys(parameters ?? {}).length === 0)
    return `needs parametersFile and parameters for the strategy ${strategy}`;
  if (!/\.(jsonc?|ya?ml)$/i.test(parametersFile)) return "needs a parametersFile that ends in .json, .yaml or .yml";
  if (Array.isArray(parameters))
    return strategy === "list" ? undefined : `must map each parameter to its values for the strategy ${strategy}`;
  const lengths = new Set(Object.values(parameters ?? {}).map(({ length }) => length));
  return strategy === "list" && lengths.size > 1
    ? "needs lists of one length for the strategy list, or a list of whole settings"
    : undefined;
}

function axesOf({ parameters = {} }: Space): [string, Value[]][] {
  return Array.isArray(parameters)
    ? []
    : Object.entries(parameters).map(([name, values]) => [name, [...new Set(values)]]);
}

export function parameterNames({ parameters = {} }: Space): string[] {
  return Array.isArray(parameters) ? [...new Set(parameters.flatMap(Object.keys))] : Object.keys(parameters);
}

function listed({ parameters = {} }: Space): Point[] {
  if (Array.isArray(parameters)) return parameters;
  const columns = Object.entries(parameters);
  return (columns[0]?.[1] ?? []).map((_, row) =>
    Object.fromEntries(columns.map(([name, values]) => [name, values[row] as Value])),
  );
}

/** Null for `agent`, which has no end. */
export function sizeOf(space: Space): number | null {
  if (space.strategy === "agent") return null;
  return space.strategy === "list"
    ? listed(space).length
    : axesOf(space).reduce((size, [, values]) => size * values.length, 1);
}

export function keyOf(point: Point): string {
  return JSON.stringify(Object.entries(point).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function describePoint(point: Point): string {
  return Object.entries(point)
    .map(([name, value]) => `${name}=${value}`)
    .join(", ");
}

/** The next points that have not been tried, at most `count`. `base` and `incumbent` count as tried. */
export function nextPoints(
  space: Space,
  history: { base: Point; incumbent: Point; tried: readonly Point[] },
  count: number,
): Point[] {
  const seen = new Set([history.base, history.incumbent, ...history.tried].map(keyOf));
  const points: Point[] = [];
  for (const partial of ordering(space, history.incumbent)) {
    const point = { ...history.base, ...partial };
    if (!seen.has(keyOf(point))) points.push(point);
    seen.add(keyOf(point));
    if (points.length === count) break;
  }
  return points;
}

function* ordering(space: Space, incumbent: Point): Generator<Point> {
  if (space.strategy === "list") return yield* listed(space);
  const axes = axesOf(space);
  if (space.strategy === "search")
    return yield* axes.flatMap(([name, values]) =>
      neighbours(values, incumbent[name]).map((value) => ({ ...incumbent, [name]: value })),
    );
  const size = sizeOf(space) ?? 0;
  const random = seededRandom(space.seed);
  // Draws repeat. The sweep after them finds the last few points of a space that is nearly used up.
  for (let draw = 0; space.strategy === "random" && draw < 3 * size; draw++) {
    yield Object.fromEntries(
      axes.map(([name, values]) => [name, values[Math.floor(random() * values.length)] as Value]),
    );
  }
  for (let index = 0; index < size; index++) yield pointAt(axes, index);
}

/** The last parameter varies fastest. */
function pointAt(axes: readonly [string, Value[]][], index: number): Point {
  let rest = index;
  const entries = axes.toReversed().map(([name, values]) => {
    const value = values[rest % values.length] as Value;
    rest = Math.floor(rest / values.length);
    return [name, value];
  });
  return Object.fromEntries(entries.reverse());
}

/** One step either way. From a value that is not on the list, that is the nearest on each side. */
function neighbours(values: readonly Value[], current: Value | undefined): Value[] {
  const index = values.indexOf(current as Value);
  if (index >= 0) return values.filter((_, other) => Math.abs(other - index) === 1);
  const numbers = values.filter((value) => typeof value === "number");
  if (typeof current !== "number" || numbers.length === 0) return values.slice(0, 1);
  const nearest = [
    Math.max(...numbers.filter((value) => value < current)),
    Math.min(...numbers.filter((value) => value > current)),
  ];
  return nearest.filter(Number.isFinite);
}
