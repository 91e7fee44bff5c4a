// npx node bench/graph.js: ralph on a graph of twelve tasks with three workers, against the best possible schedule.
import { bestMakespan, GRAPH } from "./plans.js";
import { table, withSandbox } from "./support.js";

const WORKERS = 3;
const TARGET = 1.15;

await withSandbox(async (sandbox) => {
  const cases = GRAPH.map(({ id, seconds }) => `${id}) sleep ${seconds};;`).join(" ");
  const agent = sandbox.file(
    "agent.sh",
    `if [ "$KAPI_ROLE" = reviewer ]; then echo '{"verdict":"approve"}' > "$KAPI_RESULT_FILE"; exit; fi
     case $KAPI_TASK in ${cases} esac; echo ok > "$KAPI_TASK.txt"`,
  );
  sandbox.file("kapi/config.json", {
    adapters: { scripted: { command: ["sh", agent] } },
    roles: { default: { adapter: "scripted" } },
  });
  const tasks = GRAPH.map(({ id, needs }) => ({
    id,
    title: `Write ${id}`,
    dependsOn: needs,
    files: [`${id}.txt`],
    checks: [`cat ${[id, ...needs].map((name) => `${name}.txt`).join(" ")}`],
  }));
  const kapi = sandbox.repository({ "README.md": "A project.\n" });

  const began = performance.now();
  const { id } = await kapi.start({
    mode: "ralph",
    plan: sandbox.file("plan.json", { tasks }),
    yes: true,
    budget: { maxWorkers: WORKERS },
  });
  const { status } = await kapi.wait(id);
  const seconds = (performance.now() - began) / 1000;
  if (status !== "completed") throw new Error(`The run is ${status}.`);

  const best = bestMakespan(GRAPH, WORKERS);
  console.log(
    table(
      ["Kapi", "Best possible", "Ratio", "Target"],
      [[`${seconds.toFixed(1)} s`, `${best} s`, (seconds / best).toFixed(3), TARGET]],
    ),
  );
});
