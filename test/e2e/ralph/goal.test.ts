import { expect, it } from "vitest";
import { artifact, eventsOf, task, useWorld } from "../../support/world.ts";

const world = useWorld();

it("sends back a draft that leaves a criterion out, and repairs what the closing review misses, within the tasks' files", async () => {
  const planner = ({ nth }) => ({
    criteria: ["a exists", "b says hello"],
    tasks: ["a", "b"].map((id, index) => ({
      id,
      title: `Write ${id}`,
      files: [`${id}.txt`],
      checks: [`test -f ${id}.txt`],
      covers: [nth === 1 ? 1 : index + 1],
    })),
  });
  const builder = ({ write, task, attempt }) => {
    if (task === "kapi-repair-1") write(attempt === 1 ? "README.md" : "b.txt", "hello");
    else write(`${task}.txt`, task);
  };
  const reviewer = ({ task, read }) => ({
    verdict: "approve",
    criteria: task ? [] : [{ number: 2, met: read("b.txt") === "hello", evidence: `b.txt says ${read("b.txt")}` }],
  });
  const project = world.project({ roles: { planner, builder, reviewer } });
  const run = await project.kapi("start", "ralph", "Greet", "--yes");

  expect(project.calls("planner")[1].prompt).toContain("no task covers criterion 2: b says hello");
  expect(run).toMatchObject({
    status: "completed",
    caveats: [],
    tasks: [{}, {}, { id: "kapi-repair-1", attempts: 2 }],
  });
  expect(eventsOf(run, "repair_added")[0].rejection.summary).toContain("Criterion 2 is not met");
  expect(eventsOf(run, "attempt_rejected")[0].rejection).toMatchObject({ reason: "scope" });
  const closing = project.calls("reviewer").filter((call) => !call.task);
  expect(closing).toHaveLength(2);
  expect(closing[0].prompt).toMatch(/1\. a exists\n2\. b says hello[\s\S]*\+a[\s\S]*\+b/);
  expect(artifact(run, "decision-report.md")).toMatch(
    /\| 2 \| b says hello \| task b: `test -f b.txt` passed .*\| met: b.txt says hello/,
  );
});

it("takes the review of an only task as the closing review", async () => {
  const project = world.project();
  const run = await project.build({ criteria: ["a exists"], tasks: [task("a")] });
  expect(project.calls("reviewer")).toMatchObject([{ task: "a", prompt: expect.stringContaining("1. a exists") }]);
  expect(artifact(run, "decision-report.md")).toMatch(/\| 1 \| a exists \|.*approved with the whole/);
});
