/** One figure that a benchmark tool printed. */
export interface ToolResult {
  /** What `metric` may call it, from the shortest name to the one that is sure to be its own. */
  names: string[];
  value: number;
  unit: string;
}

/** Takes a stream's lines in order, without colour. */
type ToolReader = (line: string, previous: string) => ToolResult[];

export const NANOSECONDS: Record<string, number> = { ps: 1e-3, ns: 1, us: 1e3, µs: 1e3, μs: 1e3, ms: 1e6, s: 1e9 };

const FIGURE = String.raw`([\d,]*\.?\d+(?:e[-+]?\d+)?)`;
const UNIT = `(${Object.keys(NANOSECONDS).join("|")})`;

function numberOf(text = ""): number {
  return Number(text.replaceAll(",", ""));
}

/** Tools change their unit with the size of a time, so each is converted to a fixed one. */
function time(names: string[], figure: string | undefined, from = "", unit: "ns" | "ms"): ToolResult[] {
  const value = (numberOf(figure) * (NANOSECONDS[from] ?? Number.NaN)) / (NANOSECONDS[unit] as number);
  return [{ names, value: Number(value.toPrecision(12)), unit }];
}

/** The name carries GOMAXPROCS as a suffix. If the benchmark prints anything, its figures come on a later line. */
function goTest(): ToolReader {
  let [inPackage, name] = ["", ""];
  return (line) => {
    inPackage = /^pkg: (\S+)/.exec(line)?.[1] ?? inPackage;
    const named = /^Benchmark\S*(?=\s|$)/.exec(line)?.[0];
    if (named && line.includes("\t")) name = named;
    const [runs = "", ...columns] = line.slice(named?.length).trim().split(/\s+/);
    const own = named ?? name;
    if (!own || !/^\d+$/.test(runs) || !columns.includes("ns/op") || columns[1] === "ns") return [];
    const bare = own.replace(/-\d+$/, "");
    const names = [bare, own, `${inPackage}.${bare}`, `${inPackage}.${own}`];
    return columns.flatMap((unit, index) => {
      if (index % 2 === 0) return [];
      if (unit === "ns/op") return time(names, columns[index - 1], "ns", "ns");
      return { names: names.map((each) => `${each}:${unit}`), value: numberOf(columns[index - 1]), unit };
    });
  };
}

function hyperfine(): ToolReader {
  const result = new RegExp(String.raw`^ +Time \((?:mean|abs) [^)]*\): +${FIGURE} ${UNIT}\b`);
  let name = "";
  return (line) => {
    name = /^Benchmark #?\d+: (.+)/.exec(line)?.[1] ?? name;
    const [, figure, unit] = result.exec(line) ?? [];
    return figure && name ? time([name], figure, unit, "ms") : [];
  };
}

/** The median, unless `--benchmark-columns` leaves it out. A cell may end with its ratio to the best row's. */
function pytestBenchmark(): ToolReader {
  let table: { unit: string; columns: string[] } | undefined;
  return (line) => {
    const [, unit, columns] = /^Name \(time in (\S+)\) +(.+)/.exec(line) ?? [];
    if (unit && columns) table = { unit, columns: columns.replace(/ \(\S+\)/g, "").split(/ +/) };
    if (line === "") table = undefined;
    if (!table || unit) return [];
    const cells = line.replace(/ \((>?[\d.]+|inf)\)/g, "").split(/ +/);
    const [name, figures] = [cells.slice(0, -table.columns.length).join(" "), cells.slice(-table.columns.length)];
    const column = ["Median", "Mean", "Min"].map((each) => table?.columns.indexOf(each) ?? -1).find((at) => at >= 0);
    return name && column !== undefined ? time([name], figures[column], table.unit, "ns") : [];
  };
}

/** The time is worked out from `hz`, as the `mean` column is rounded to 0.1 µs. */
function vitestBench(): ToolReader {
  const row = new RegExp(String.raw`^ +· (.*?\S) +${FIGURE}(?: +[\d,.]+){7} +±`);
  let groups: string[] = [];
  return (line) => {
    groups = /^ *[✓❯×] (.+?)(?: \(\d+\))?(?: \d+ms)?$/.exec(line)?.[1]?.split(" > ") ?? groups;
    const [, name, hz] = row.exec(line) ?? [];
    if (!name) return [];
    const names = [...groups, name].map((_, index, path) => path.slice(-index - 1).join(" > "));
    return time(names, (1 / numberOf(hz)).toPrecision(7), "s", "ms");
  };
}

/** The middle of the three estimates. A long name has the line before to itself. */
function criterion(): ToolReader {
  const result = new RegExp(String.raw`^(.*?) *time: +\[\S+ ${UNIT} ${FIGURE} ${UNIT} `);
  const bencher = new RegExp(String.raw`^test (.+?) +\.\.\. bench: +${FIGURE} ns/iter`);
  return (line, previous) => {
    const [, name, , figure, unit] = (line.includes("time: ") && result.exec(line)) || [];
    if (figure) return time([name || previous.trim()], figure, unit, "ns");
    const [, test, perIteration] = bencher.exec(line) ?? [];
    return test ? time([test], perIteration, "ns", "ns") : [];
  };
}

/** The Time column. */
function googleBenchmark(): ToolReader {
  const row = new RegExp(String.raw`^(\S.*?) +${FIGURE} ${UNIT} +${FIGURE} ${UNIT} +\d+( |$)`);
  let hasHeader = false;
  return (line) => {
    hasHeader ||= /^Benchmark +Time +CPU +Iterations/.test(line);
    const [, name, figure, unit] = (hasHeader && row.exec(line)) || [];
    if (!name || name.endsWith("_stddev")) return [];
    return time([name.replace(/\/(real|manual|process)_time$/, ""), name], figure, unit, "ns");
  };
}

const LONGEST_LINE = 600;

/** Every line that a reader needs matches this, which spares them most of a flood of other output. */
const MAY_MATTER = / {2}|\t|^(Benchmark|pkg:|Name |test | ?[✓❯×]|$)| time: /;

/** Reads one stream for all the tools at once, since a script may run any of them. */
export function toolReader(): (line: string) => ToolResult[] {
  const readers = [goTest, hyperfine, pytestBenchmark, vitestBench, criterion, googleBenchmark].map((open) => open());
  let last = "";
  return (line) => {
    const previous = last;
    last = line;
    if (line.length > LONGEST_LINE || !MAY_MATTER.test(line)) return [];
    return readers.flatMap((read) => read(line, previous)).filter(({ value }) => Number.isFinite(value));
  };
}
