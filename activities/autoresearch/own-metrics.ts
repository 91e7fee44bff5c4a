import { existsSync } from "node:fs";
import { join } from "node:path";
import type { OwnMetric } from "../../src/modes/autoresearch/metric-reader.ts";
import { readFile } from "../../src/system/files.ts";
import { shellQuote } from "../../src/text/text.ts";

const TIME = "/usr/bin/time";
const IS_MAC = process.platform === "darwin";

/** Node cannot read a child's resource usage, so where there is no `time` program, Python does. */
const PYTHON_RSS = `import resource, subprocess, sys
code = subprocess.call(sys.argv[2:])
open(sys.argv[1], "w").write("%d maximum resident" % resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)`;

/** Shell text that runs `script` and leaves its figures in `folder`. Starting the sandbox and the meters is not timed. */
export function metered(script: string, wanted: readonly OwnMetric[], folder: string, time = TIME): string {
  if (wanted.length === 0) return script;
  const timer = `TIMEFORMAT='%3R %3U %3S'; { time bash -c "$1" 2>&4 4>&-; } 4>&2 2>"$2"`;
  const timed = ["bash", "-c", timer, "kapi", script, join(folder, "times")];
  const memory = join(folder, "memory");
  const meter = existsSync(time)
    ? [time, ...(IS_MAC ? ["-l"] : ["-f", "%M maximum resident"]), "-o", memory]
    : ["python3", "-c", PYTHON_RSS, memory];
  return [...(wanted.includes("rss") ? meter : []), ...timed].map(shellQuote).join(" ");
}

/** What `metered` left. `rss` is the peak of the largest single process. */
export function readOwnMetrics(folder: string): Partial<Record<OwnMetric, number>> {
  // Bash writes the locale's decimal mark, and always three digits after it.
  const times = /^(\d+\D\d{3}) (\d+\D\d{3}) (\d+\D\d{3})$/m.exec(readFile(join(folder, "times")) ?? "");
  const [wall = 0, user = 0, system = 0] = times?.slice(1).map((text) => Number(text.replace(/\D/, ""))) ?? [];
  const peak = /(\d+) +maximum resident/.exec(readFile(join(folder, "memory")) ?? "")?.[1];
  return {
    ...(times && { wall, cpu: user + system }),
    ...(peak && { rss: Number(peak) / (IS_MAC ? 2 ** 20 : 2 ** 10) }),
  };
}
