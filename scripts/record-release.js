// npm run with-tools node scripts/record-release.js: runs every mode, and saves the histories and the files that this version leaves.
// test/e2e/upgrades checks every later version against them. Never record a released version again.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join, relative } from "node:path";
import { gzipSync } from "node:zlib";
import { Client, Connection } from "@temporalio/client";
import proto from "@temporalio/common/lib/proto-utils";
import { startRuntime, stopRuntime } from "kapi";
import { withSandbox } from "../bench/support.js";
import { packagePath } from "../src/system/paths.ts";
import { ROLES } from "../test/e2e/upgrades/roles.js";

const task = (id, more) => ({ id, title: `Write ${id}`, checks: [`grep right ${id}.txt`], ...more });
const CONTRACT = {
  metric: "ms",
  direction: "lower",
  benchmark: 'echo "METRIC ms=$(cat value)"',
  files: ["value"],
  maxIterations: 2,
};

async function runEveryMode(sandbox, kapi) {
  const start = async (options) => kapi.wait((await kapi.start(options)).id);
  const then = async (change) => kapi.wait((await change).id);
  const plan = (...tasks) => sandbox.file("plan.json", { tasks });

  const interview = await start({ mode: "deep-interview", goal: "Write two files" });
  await then(kapi.answer(interview.id, "a and b"));
  await then(kapi.approve(interview.id));
  const ralph = await start({ mode: "ralph", interview: interview.id });
  await then(kapi.revise(ralph.id, "Keep it short"));
  await then(kapi.approve(ralph.id));
  await start({ mode: "autoresearch", goal: "Lower it", contract: sandbox.file("contract.json", CONTRACT), yes: true });
  await start({ mode: "integrate", yes: true });
  sandbox.file("brief/SKILL.md", "---\nname: brief\ndescription: Answers briefly.\n---\nBe brief.\n");
  sandbox.file("brief/evals/evals.json", [{ id: 1, prompt: "Say yes", assertions: [{ contains: "yes" }] }]);
  await start({ mode: "skill-eval", eval: { path: join(sandbox.dir, "brief"), runs: 1 } });
  await kapi.cancel((await start({ mode: "ralph", plan: plan(task("never")) })).id);

  // These are left in flight.
  await start({ mode: "deep-interview", goal: "Write more" });
  await start({ mode: "ralph", plan: plan(task("c")) });
  const checklist = "## Validation Commands\n- grep right task-1.txt\n## Work\n- [ ] Write it\n- [ ] Alles gut\n";
  await start({ mode: "ralph", plan: sandbox.file("plan.md", checklist), proofread: true });
  await start({ mode: "ralph", plan: plan(task("d")), yes: true, budget: { maxAttempts: 1 } });
  await start({ mode: "autoresearch", goal: "Lower it again", contract: sandbox.file("contract.json", CONTRACT) });
  await start({ mode: "integrate", sources: [(await start({ mode: "ralph", plan: plan(task("e")), yes: true })).id] });
}

async function historiesOf(address) {
  const connection = await Connection.connect({ address });
  const histories = [];
  for await (const { workflowId, history } of new Client({ connection }).workflow.list().intoHistories()) {
    histories.push({ workflowId, history: JSON.parse(proto.historyToJSON(history)) });
  }
  await connection.close();
  return histories;
}

await withSandbox(async (sandbox) => {
  // The queue is named after the machine, which a recording should not be.
  await stopRuntime(sandbox.env);
  sandbox.file("kapi/runtime/task-queue", "kapi-recorded");
  const { address } = await startRuntime(sandbox.env);
  sandbox.file(
    "stage/roles.js",
    `export default { ${Object.entries(ROLES)
      .map(([role, play]) => `${role}: ${play}`)
      .join(",\n")} };`,
  );
  sandbox.file("stage/package.json", { type: "module" });
  const agent = sandbox.file("stage/agent.js", readFileSync(packagePath("test/support/agent.js"), "utf8"));
  sandbox.file("kapi/config.json", {
    adapters: { scripted: { command: ["node", agent, join(sandbox.dir, "stage")] } },
    roles: { default: { adapter: "scripted" } },
  });
  const kapi = sandbox.repository({ value: "100\n" });
  await runEveryMode(sandbox, kapi);

  const entries = readdirSync(join(kapi.root, ".ilchul"), { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const paths = entries.map((entry) => join(entry.parentPath, entry.name));
  const recording = {
    recordedIn: sandbox.dir,
    files: Object.fromEntries(paths.map((path) => [relative(kapi.root, path), readFileSync(path, "utf8")])),
    repository: execFileSync("git", ["bundle", "create", "--quiet", "-", "--all"], { cwd: kapi.root }).toString(
      "base64",
    ),
    runs: kapi.list(),
    histories: await historiesOf(address),
  };
  const text = JSON.stringify(recording)
    .replaceAll(packagePath(), "/kapi")

    .replaceAll(`@${hostname()}`, "@host");
  const { version } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  writeFileSync(packagePath("test/e2e/upgrades/releases", `${version}.json.gz`), gzipSync(text), { flag: "wx" });
  console.log(recording.runs.map(({ id, status }) => `${id}: ${status}`).join("\n"));
});
