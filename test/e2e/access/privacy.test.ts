import { readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { join } from "node:path";
import { Client, Connection } from "@temporalio/client";
import { beforeAll, expect, it } from "vitest";
import type { Snapshot } from "../../../src/core/snapshot.ts";
import { readRecord } from "../../../src/runtime/records.ts";
import { contents, type TestProject, task, useWorld } from "../../support/world.ts";

const SECRETS = {
  SHOP_API_KEY: "dummy-opaque-5f1c9e77",
  SHAPED: `ghp_${"dummy1".repeat(6)}`,
  LABELLED: "dummy-hunter2",
};
/** Starts only, since a secret that is cut short has leaked too. */
const LEAK = /dummy-opa|ghp_dummy|dummy-hun/;
const SAY = 'echo "said $SHOP_API_KEY $SHAPED DB_PASSWORD=$LABELLED"';

const world = useWorld({ embedded: true });
let project: TestProject;
let run: Snapshot;
let shown: string;

/** One run in which the goal, a title, both agents and a check that fails once all give secrets away. */
beforeAll(async () => {
  const builder = ({ write, nth, sh }) => {
    const said = sh('echo "said $SHOP_API_KEY $SHAPED DB_PASSWORD=$LABELLED"');
    console.log(said);
    console.error(said);
    write("a.txt", String(nth));
    return { summary: said };
  };
  const reviewer = () => ({ verdict: "approve", summary: `Saw ${process.env.SHOP_API_KEY}`, findings: [] });
  project = world.project({ roles: { builder, reviewer } });
  const title = `${"Use the key ".repeat(5)}${SECRETS.SHOP_API_KEY} ${SECRETS.SHAPED}`;
  const plan = project.file("plan.json", { tasks: [task("a", { title, checks: [`${SAY}; grep 2 a.txt`] })] });
  const goal = `Use ${SECRETS.SHOP_API_KEY} and ${SECRETS.SHAPED}`;
  await project.cli(["start", "ralph", goal, "--plan", plan, "--yes"], SECRETS);
  run = await project.kapi("status", "1");
  expect(run.status).toBe("completed");
  shown = (await project.cli(["report", "1"])).stdout;
});

const leaksIn = (text) => text.match(new RegExp(`.{0,60}(${LEAK.source})`, "g")) ?? [];
const leakingFiles = (dir) => Object.keys(contents(dir)).filter((path) => LEAK.test(readFileSync(path, "latin1")));

it("keeps secrets out of Temporal's history", async () => {
  const connection = Connection.lazy({ address: readRecord(world.env, "worker").link.address });
  const history = await new Client({ connection }).workflow.getHandle(run.workflowId).fetchHistory();
  await connection.close();
  const text = Buffer.from(history.constructor.encode(history).finish()).toString();
  expect(text).toContain("[redacted]");
  expect(leaksIn(text)).toEqual([]);
});

it("keeps them out of commit messages, the branch's name and the report", () => {
  for (const text of [project.git("log", "--all", "--decorate", "--format=full"), shown]) {
    expect(text).toContain("[redacted]");
    expect(leaksIn(text)).toEqual([]);
  }
});

it("keeps them out of every file but those that hold the goal and the plan as written", () => {
  const names = leakingFiles(join(project.root, ".ilchul")).map((path) => path.replace(`${run.dir}/`, ""));
  expect(names.toSorted()).toEqual(["goal.md", "handoff.json", "plan.json"]);
  expect(readFileSync(join(world.env.KAPI_HOME, "logs", "worker.log"), "utf8")).not.toMatch(LEAK);
  expect(leakingFiles(world.env.KAPI_HOME)).toEqual([]);
});

it("lets no other user read a run's files or the runtime's", () => {
  const isOpen = (path) => (statSync(path).mode & 0o077) !== 0;
  const inRun = readdirSync(run.dir, { recursive: true }).map((name) => join(run.dir, name));
  const inHome = readdirSync(world.env.KAPI_HOME).map((name) => join(world.env.KAPI_HOME, name));
  expect([run.dir, ...inRun, world.env.KAPI_HOME, ...inHome].filter(isOpen)).toEqual([]);
});

it.runIf(process.platform === "linux")("listens on loopback only", () => {
  const [LISTENING, LOOPBACK] = ["0A", "0100007F"];
  const descriptors = ["server", "worker"].map((name) => `/proc/${readRecord(world.env, name).pid}/fd`);
  const open = descriptors.flatMap((dir) => readdirSync(dir).map((name) => targetOf(join(dir, name))));
  const hosts = readdirSync("/proc/net")
    .filter((table) => /^tcp6?$/.test(table))
    .flatMap((table) => readFileSync(`/proc/net/${table}`, "utf8").split("\n"))
    .map((line) => line.trim().split(/\s+/))
    .filter((columns) => columns[3] === LISTENING && open.includes(`socket:[${columns[9]}]`))
    .map(([, address]) => address.split(":")[0]);
  expect(new Set(hosts)).toEqual(new Set([LOOPBACK]));
});

function targetOf(descriptor) {
  try {
    return readlinkSync(descriptor);
  } catch {
    return "closed meanwhile";
  }
}
