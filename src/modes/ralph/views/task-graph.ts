import * as Plot from "@observablehq/plot";
import { chart, colourOf } from "../../../report/page/parts.ts";
import type { Html } from "../../../text/html.ts";
import { oneLine } from "../../../text/text.ts";
import type { TaskView } from "../state.ts";

const ROW = 30;
const LANE = 44;
const CHARACTER = 7;

/** One row for each task, further right the more it waits for. Labels have a column of their own, so no arrow crosses one. */
export function taskGraph(tasks: readonly TaskView[]): Html {
  const byId = new Map(tasks.map((task) => [task.id, task]));
  const depths = new Map<string, number>();
  const depthOf = (id: string): number =>
    depths.get(id) ??
    (depths.set(id, Math.max(-1, ...(byId.get(id)?.dependsOn ?? []).map(depthOf)) + 1).get(id) as number);
  const nodes = tasks
    .map((task) => ({ ...task, depth: depthOf(task.id) }))
    .toSorted((a, b) => a.depth - b.depth)
    .map((task, row) => ({ ...task, row }));
  const edges = nodes.flatMap((to) =>
    nodes.filter(({ id }) => to.dependsOn.includes(id)).map((from) => ({ from, to })),
  );
  const deepest = Math.max(...depths.values());
  return chart("Tasks, each below those that it depends on", (width) => {
    const lane = Math.min(LANE, (width * 0.4) / Math.max(1, deepest));
    const xOf = ({ depth }: { depth: number }): number => 10 + depth * lane;
    const labels = xOf({ depth: deepest }) + 20;
    return {
      height: nodes.length * ROW,
      margin: 0,
      x: { axis: null, domain: [0, width] },
      y: { axis: null, domain: [nodes.length - 0.5, -0.5] },
      color: { type: "identity" },
      marks: [
        Plot.ruleY(nodes, { y: "row", x1: xOf, x2: labels - 6, stroke: "var(--rule)", strokeDasharray: "1 3" }),
        // An arrow that skips a level is bent, or it would hide behind those of a chain.
        [false, true].map((skips) =>
          Plot.arrow(
            edges.filter(({ from, to }) => to.depth - from.depth > 1 === skips),
            {
              x1: ({ from }) => xOf(from),
              y1: ({ from }) => from.row,
              x2: ({ to }) => xOf(to),
              y2: ({ to }) => to.row,
              bend: skips ? -20 : 0,
              inset: 9,
              stroke: "var(--faint)",
              strokeWidth: 1,
            },
          ),
        ),
        Plot.dot(nodes, {
          x: xOf,
          y: "row",
          r: 7,
          fill: ({ status }) => colourOf(status),
          title: ({ title, status }) => `${title} (${status})`,
        }),
        Plot.text(nodes, {
          x: labels,
          y: "row",
          textAnchor: "start",
          fill: "currentColor",
          text: ({ id, title }) => oneLine(`${id}: ${title}`, Math.floor((width - labels) / CHARACTER)),
        }),
      ],
    };
  });
}
