// npm run with-tools node bench/experiments.js [experiments]
// One long search with no model and a benchmark that costs nothing, so that all of the time is Kapi's own.
import { Client, Connection } from "@temporalio/client";
import { median, table, withSandbox } from "./support.js";

const count = Number(process.argv[2] ?? 1000);
if (!Number.isInteger(count) || count < 10 || count > 10_000) throw new Error("Give 10 to 10000 experiments.");
const fifth = Math.floor(count / 5);

// Every tenth value is a new best, so both ends of the run hold the same mix of keeps and discards.
const values = Array.from({ length: count }, (_, index) => (index % 10 === 9 ? -index : index + 1));

await withSandbox(async (sandbox) => {
  const kapi = sandbox.repository({ "settings.json": { cost: 0 } });
  const contract = sandbox.file("contract.json", {
    metric: "cost",
    direction: "lower",
    benchmark: 'echo "METRIC cost=$(tr -cd 0-9- < settings.json)"',
    checks: "test -s settings.json",
    files: ["settings.json"],
    maxIterations: count,
    strategy: "list",
    parametersFile: "settings.json",
    parameters: { cost: values },
  });
  const { id } = await kapi.start({ mode: "autoresearch", contract, yes: true });
  const run = await kapi.wait(id);
  if (run.status !== "completed" || run.experiments.total !== count)
    throw new Error(
      `The run is ${run.status} after ${run.experiments.total} experiments. ${run.blocker?.message ?? ""}`,
    );

  const times = kapi
    .events(id)
    .filter(({ type }) => type === "baseline_measured" || type === "round_finished")
    .map(({ at }) => Date.parse(at));
  const durations = times.slice(1).map((time, index) => time - times[index]);
  const [first, last] = [median(durations.slice(0, fifth)), median(durations.slice(-fifth))];
  const executions = await executionsOf(sandbox.runtime, run.workflowId);
  const largest = (key) => Math.max(...executions.map((execution) => execution[key]));
  console.log(
    table(
      ["Figure", "Value"],
      [
        ["Experiments, and keeps", `${count}, ${run.experiments.kept}`],
        ["Workflow executions", executions.length],
        ["Most events in one", largest("historyLength")],
        ["Most bytes in one", largest("historySize")],
        [`Median experiment, first ${fifth}`, `${first} ms`],
        [`Median experiment, last ${fifth}`, `${last} ms`],
        ["Last over first", (last / first).toFixed(2)],
      ],
    ),
  );
});

async function executionsOf({ address, namespace }, workflowId) {
  const connection = await Connection.connect({ address });
  try {
    const { workflow } = new Client({ connection, namespace });
    const executions = [];
    for await (const { runId } of workflow.list({ query: `WorkflowId = "${workflowId}"` }))
      executions.push(await workflow.getHandle(workflowId, runId).describe());
    return executions;
  } finally {
    await connection.close();
  }
}
