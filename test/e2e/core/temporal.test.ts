import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Client, Connection } from "@temporalio/client";
import { afterAll, expect, inject, it } from "vitest";
import { artifact, contents, eventsOf, expectUnbrokenLog, task, useWorld } from "../../support/world.ts";

const world = useWorld();
const client = new Client({ connection: Connection.lazy({ address: inject("temporalAddress") }) });
afterAll(() => client.connection.close());

async function waitingRun(options = {}) {
  const project = world.project(options);
  const run = await project.kapi(
    "start",
    "ralph",
    "--plan",
    project.file("plan.json", { tasks: [task("a", { checks: ["false"] })] }),
  );
  return { project, run, handle: client.workflow.getHandle(run.workflowId) };
}

const payloadOf = ({ payloads }) => JSON.parse(Buffer.from(payloads[0].data).toString());

it("ignores signals that are unsigned, wrongly signed or replayed, and still takes the next real one", async () => {
  const { project, run, handle } = await waitingRun({ config: { budget: { maxAttempts: 1 } } });
  const decisionId = run.pendingDecision.id;
  for (const forged of [{ decisionId }, { decisionId, signature: { nonce: "n", sentAt: 1, mac: "0" } }, null, "yes"])
    await handle.signal("approve", forged);
  const details = async () => (await handle.query("__temporal_workflow_metadata")).currentDetails;
  await expect.poll(details).toMatch(/`approve` was ignored.*not signed/);
  expect(await details()).toContain(`kapi approve 1 --from '${project.root}' --decision ${decisionId}`);
  await project.kapi("resume", "1");
  expect(await details()).not.toContain("ignored");
  expect(await handle.query("snapshot")).toMatchObject({ id: run.id, pendingDecision: { id: decisionId } });
  expect((await project.kapi("approve", "1")).status).toBe("blocked");

  const { events } = await handle.fetchHistory();
  const resume = events
    .map((event) => event.workflowExecutionSignaledEventAttributes)
    .find((signal) => signal?.signalName === "resume");
  await handle.signal("resume", payloadOf(resume.input));
  await project.kapi("resume", "1");
  expect(eventsOf(run, "approved")).toHaveLength(1);
  expect(eventsOf(run, "resumed")).toHaveLength(2);
});

it("ignores a start that is unsigned or replayed", async () => {
  const { run, handle } = await waitingRun();
  const { input, taskQueue } = (await handle.fetchHistory()).events[0].workflowExecutionStartedEventAttributes;
  await handle.terminate();
  const before = contents(run.dir);
  for (const start of [payloadOf(input), { checkpoint: JSON.parse(artifact(run, "state.json")) }, undefined]) {
    expect(
      await client.workflow.execute("ralph", { workflowId: run.workflowId, taskQueue: taskQueue.name, args: [start] }),
    ).toBe("ignored");
  }
  expect(contents(run.dir)).toEqual(before);
});

it("lets the Web UI's list find a run by its project, its mode and what it waits for", async () => {
  const { run } = await waitingRun({ name: "listed" });
  const query = 'KapiProject = "listed" AND KapiMode = "ralph" AND KapiWaiting != "nobody"';
  const listed = async () =>
    (await Array.fromAsync(client.workflow.list({ query }))).map(({ workflowId }) => workflowId);
  await expect.poll(listed).toEqual([run.workflowId]);
});

it("ends a run that is cancelled through Temporal", async () => {
  const { project, handle } = await waitingRun();
  await handle.cancel();
  await expect.poll(async () => (await project.kapi("status", "1")).status).toBe("cancelled");
  await expect.poll(async () => (await handle.describe()).status.name).toBe("CANCELLED");
});

it("notices a terminated workflow, and goes on from the run's files", async () => {
  const builder = async ({ write, task, mark, sleep, nth }) => {
    if (nth === 2) await sleep(600_000, mark("hanging"));
    write(`${task}.txt`, task);
  };
  const project = world.project({ roles: { builder } });
  const { workflowId } = await project.build([task("a"), task("b", { dependsOn: ["a"] })], "--detach");
  await project.marked("hanging");
  await client.workflow.getHandle(workflowId).terminate();
  expect(await project.kapi("wait", "1")).toMatchObject({ exit: 1, blocker: { reason: "workflow_gone" } });
  expect(await project.kapi("probe", "1")).toMatchObject({ exit: 1, problems: [{ next: "kapi resume 1" }] });
  const run = await project.kapi("resume", "1");
  expect(run.status).toBe("completed");
  expect(project.calls("builder").map((call) => call.task)).toEqual(["a", "b", "b"]);
  expectUnbrokenLog(run);
});

it("tells the sender of a signal that the workflow refused", async () => {
  const { project, run } = await waitingRun();
  // Files that disagree with the workflow, as when another command gets there first.
  const path = join(run.dir, "state.json");
  const state = JSON.parse(readFileSync(path, "utf8"));
  writeFileSync(path, JSON.stringify({ ...state, pendingDecision: { ...state.pendingDecision, id: "an-older-one" } }));
  expect((await project.kapi("approve", "1")).error).toMatchObject({ code: "stale_decision" });
  expect(eventsOf(run, "approved")).toEqual([]);
});

it("hands an activity the events that are not saved yet", async () => {
  const { project, handle } = await waitingRun({ config: { budget: { maxAttempts: 1 } } });
  await project.kapi("approve", "1");
  const { input } = (await handle.fetchHistory()).events
    .map((event) => event.activityTaskScheduledEventAttributes)
    .find((scheduled) => scheduled?.activityType.name === "proveTask");
  expect(payloadOf({ payloads: input.payloads.slice(2) }).at(-1)).toMatchObject({ type: "attempt_built" });
});
