import { expect, it } from "vitest";
import { submit } from "../../support/pi.ts";
import { obliging, setUpPi } from "../../support/pi-rpc.ts";
import { artifact, eventsOf, task, useWorld } from "../../support/world.ts";

const world = useWorld();
const CRITERION = "2020-W53-5 parses";

/** Which role asks is told by the fields of the result that it owes. */
function roleOf({ tools }) {
  const fields = Object.keys(tools.submit_result?.properties ?? {});
  const has = (field) => fields.includes(field);
  if (fields.length === 0) return "session";
  if (has("clarity")) return "assessor";
  if (has("tasks")) return "planner";
  if (has("needsFiles")) return "builder";
  if (has("question")) return "interviewer";
  if (has("findings")) return has("verdict") ? "reviewer" : "critic";
  return "arbiter";
}

it("goes from a wish to a verified branch without leaving Pi, on the session's Pi and model", async () => {
  const project = world.project();
  project.write({ ".ilchul/config.json": "{}" });
  const roles = {
    session: obliging([{ tool: "kapi_request_changes", args: { changes: "Call the task weeks" } }]),
    interviewer: () => submit({ question: "Which formats?" }),
    assessor: () =>
      submit({
        clarity: { goal: 0.95, constraints: 0.95, criteria: 0.95, context: 0.95 },
        spec: { intent: "Parse ISO week dates", successCriteria: [CRITERION], constraints: [], nonGoals: [] },
        openQuestions: [],
      }),
    planner: ({ prompt }) => submit({ tasks: [task(prompt.includes("Call the task weeks") ? "weeks" : "first")] }),
    critic: () => submit({ findings: [] }),
    arbiter: () => submit({ verdict: "approve", rationale: "Sound." }),
    builder: ({ turn }) =>
      turn === 0 ? { tool: "write", args: { path: "weeks.txt", content: "53\n" } } : submit({ summary: "Written" }),
    reviewer: () => submit({ verdict: "approve", findings: [] }),
  };
  const { model, open } = await setUpPi(project, (request) => roles[roleOf(request)](request));
  const requestsOf = (role) => model.requests.filter((request) => roleOf(request) === role);
  const pi = open("--model", "mock/unpriced");

  await pi.type("/kapi-deep-interview Better date parsing");
  await pi.says("Which formats?");
  const answer = '/only "ISO" weeks,\n\n  and $(nothing) else';
  await pi.type(answer);
  await pi.says(CRITERION);
  await pi.type("/kapi-deep-interview approve 1");
  await pi.says("Next: /kapi-ralph --interview 1");
  expect(artifact(await project.kapi("status", "1"), "interview.md")).toContain(answer);
  expect(requestsOf("session")).toEqual([]);

  await pi.type("/kapi-ralph Parse week dates", 1);
  expect(pi.dialogs()).toMatchObject([{ options: [expect.stringMatching(/^1\. 001-/), "No, start without one"] }]);
  await pi.says("Write first");
  await pi.type("Please call the task weeks");
  expect(requestsOf("session")[0].system).toContain("A decision waits for the user");
  await pi.says("Write weeks");
  expect(pi.said()).toContain(artifact(await project.kapi("status", "2"), "approval.md").trimEnd());
  await pi.type("/kapi-ralph approve");
  await expect.poll(() => pi.widget()).toMatch(/002-.* completed · 1\/1 task/);

  const run = await project.kapi("status", "2");
  expect(run.links.interview).toMatch(/^001-/);
  expect(eventsOf(run, "revised")).toMatchObject([{ summary: "Call the task weeks" }]);
  expect(project.git("show", `${run.branch}:weeks.txt`)).toBe("53");
  for (const role of ["planner", "reviewer"]) expect(requestsOf(role)[0].prompt).toContain(CRITERION);
  expect(new Set(model.requests.map((request) => request.model))).toEqual(new Set(["unpriced"]));
});
