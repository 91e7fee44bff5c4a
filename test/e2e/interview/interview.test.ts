import { symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { Kapi } from "../../../src/client/index.ts";
import { mayTakeInterview } from "../../../src/modes/deep-interview/io/linking.ts";
import { ambiguityOf, specGaps } from "../../../src/modes/deep-interview/rules.ts";
import { forAll } from "../../support/properties.ts";
import { artifact, eventsOf, task, useWorld } from "../../support/world.ts";

const world = useWorld();
const interviewer = ({ nth }) => ({ question: `Question ${nth}?` });
const all = (value) => ({ goal: value, constraints: value, criteria: value, context: value });
const clear = {
  clarity: all(0.95),
  spec: { intent: "Read ISO week dates", successCriteria: ["2020-W53-5 parses"] },
  openQuestions: [],
};

function clientOf(project) {
  const kapi = new Kapi({ from: project.root, env: project.env });
  onTestFinished(() => kapi.close());
  return kapi;
}

async function approvedInterview(roles = {}) {
  const project = world.project({ roles: { interviewer, assessor: clear, planner: { tasks: [task("a")] }, ...roles } });
  await project.kapi("start", "deep-interview", "Better date parsing");
  await project.kapi("answer", "1", "ISO weeks");
  return { project, interview: await project.kapi("approve", "1") };
}

describe("an interview", () => {
  it("asks at the weakest dimension until the goal is clear, and keeps every answer verbatim", async () => {
    const assessor = ({ nth }) => ({
      clarity: { goal: 0.9, constraints: nth === 1 ? 0.2 : 0.9, criteria: 0.9, context: 0.9 },
      spec: { intent: "Dates", successCriteria: ["It parses"] },
    });
    const project = world.project({ roles: { interviewer, assessor }, files: { "app.js": "" } });
    expect(await project.kapi("start", "deep-interview", "Dates")).toMatchObject({
      exit: 0,
      branch: null,
      pendingQuestion: { text: "Question 1?" },
    });
    const answer = "  $(weeks)\n\n# and `days` ";
    expect(await project.kapi("answer", "1", answer)).toMatchObject({
      ambiguity: 0.275,
      pendingQuestion: { text: "Question 2?" },
    });
    expect(project.calls("interviewer")[1].prompt).toContain("The weakest dimension is constraints");
    expect((await project.kapi("answer", "1", "No new packages")).pendingDecision).toMatchObject({
      kind: "approve_interview_spec",
      contested: false,
    });
    const run = await project.kapi("approve", "1");
    expect(run).toMatchObject({ status: "completed", rounds: 2 });
    expect(artifact(run, "interview.md")).toContain(answer);
    expect(artifact(run, "context.md")).toMatch(/- It parses[\s\S]*Suggested mode\n\nralph/);
  });

  it.each([
    ["a question is open", { ...clear, openQuestions: ["Which zone?"] }, "1 question is unanswered"],
    [
      "there is no success criterion",
      { ...clear, spec: { intent: "Dates", successCriteria: [" "] } },
      "no success criterion",
    ],
  ])("goes on at 0.95 all round while %s, and offers the spec with its gaps on `done`", async (_, assessor, gap) => {
    const project = world.project({ roles: { interviewer, assessor } });
    await project.kapi("start", "deep-interview", "Dates", "--yes");
    expect(await project.kapi("answer", "1", "Weeks")).toMatchObject({
      pendingDecision: null,
      pendingQuestion: { text: "Question 2?" },
    });
    const run = await project.kapi("answer", "1", "Done");
    expect(run.pendingDecision.contested).toBe(true);
    expect(artifact(run, "approval.md")).toContain(gap);
  });

  it("stops at the cap of its depth, and takes a revision of the spec", async () => {
    const project = world.project({ roles: { interviewer, assessor: { ...clear, clarity: all(0.5) } } });
    let run = await project.kapi("start", "deep-interview", "Dates", "--depth", "quick");
    while (run.pendingQuestion) run = await project.kapi("answer", "1", "Hm");
    expect(run.rounds).toBe(5);
    expect((await project.kapi("revise", "1", "Add leap seconds")).pendingDecision.id).not.toBe(run.pendingDecision.id);
    expect(project.calls("assessor").at(-1).prompt).toContain("Add leap seconds");
  });

  it("has an ambiguity between 0 and 1 that falls as clarity rises, and is ready exactly at the threshold", () => {
    const rating = fc.nat(100).map((percent) => percent / 100);
    forAll(fc.record(all(rating)), fc.constantFrom("new", "existing"), (clarity, project) => {
      const ambiguity = ambiguityOf(clarity, project);
      expect(ambiguity >= 0 && ambiguity <= 1 && ambiguityOf({ ...clarity, goal: 1 }, project) <= ambiguity).toBe(true);
    });
    expect(
      specGaps({
        depth: "standard",
        project: "existing",
        assessment: { clarity: all(0.8), successCriteria: 1, openQuestions: 0 },
      }),
    ).toEqual([]);
  });
});

describe("linking", () => {
  it("offers an interview to a like goal once, hands its criteria on, and resumes through it", async () => {
    const { project, interview } = await approvedInterview();
    const offered = async (goal) => (await project.cli(["start", "ralph", goal, "--dry-run"])).stderr;
    expect(await offered("Parse week dates")).toContain("1. 001-better-date-parsing");
    expect(await offered("Paint the shed")).toBe("");
    expect([{}, { contract: "c.md" }].map((more) => mayTakeInterview({ mode: "autoresearch", ...more }))).toEqual([
      true,
      false,
    ]);

    const run = await project.kapi("start", "ralph", "--interview", "1");
    expect(run).toMatchObject({ goal: "Better date parsing", links: { interview: interview.id } });
    expect((await project.kapi("status", "1")).links).toEqual({ ralph: run.id });
    expect([run, interview].map((each) => eventsOf(each, "linked").length)).toEqual([1, 1]);
    expect(await offered("Parse week dates")).toBe("");
    expect((await project.kapi("start", "ralph", "--interview", "1")).error.message).toContain("already linked");
    expect((await project.kapi("resume", "1")).id).toBe(run.id);

    await project.kapi("approve", "2");
    for (const role of ["planner", "reviewer"]) expect(project.calls(role)[0].prompt).toContain("2020-W53-5 parses");
    expect(JSON.parse(artifact(run, "handoff.json")).criteria).toEqual(["2020-W53-5 parses"]);
  });

  it("lets a planner ask when the goal is too vague", async () => {
    const planner = ({ prompt }) =>
      prompt.includes("The login page")
        ? { tasks: [{ id: "a", title: "A", checks: ["true"] }] }
        : { question: "Improve what?" };
    const project = world.project({ roles: { planner } });
    expect((await project.kapi("start", "ralph", "Improve it")).pendingQuestion.text).toBe("Improve what?");
    expect((await project.kapi("resume", "1")).pendingQuestion.text).toBe("Improve what?");
    expect((await project.kapi("answer", "1", "The login page")).pendingDecision.kind).toBe("approve_ralph_plan");
    expect(project.calls("planner")).toHaveLength(2);
  });
});

describe("a run's files, through the client", () => {
  it("cannot be left, and Kapi's records cannot be written", async () => {
    const project = world.project();
    const kapi = clientOf(project);
    const { dir } = await project.kapi("start", "ralph", "--plan", project.file("plan.json", { tasks: [task("a")] }));
    symlinkSync(project.root, join(dir, "out"));
    for (const name of ["../x", "/etc/hostname", "out/README.md"]) {
      expect(() => kapi.readArtifact("1", name)).toThrow(/not inside/);
      await expect(kapi.writeArtifact("1", name, "x")).rejects.toThrow(/not inside/);
    }
    for (const name of ["state.json", "./evidence/x.log", "events.jsonl"])
      await expect(kapi.writeArtifact("1", name, "x")).rejects.toThrow(/own records/);
    expect((await kapi.writeArtifact("1", "notes.md", "Hello")).pendingDecision).not.toBeNull();
    expect(kapi.artifacts("1")).toContainEqual({ name: "notes.md", bytes: 5 });
  });

  it("ask for approval again when an approved one is written in mid-run", async () => {
    const project = world.project({ roles: { builder: ({ mark, sleep }) => sleep(600_000, mark("building")) } });
    const kapi = clientOf(project);
    await project.build([task("a")], "--detach");
    await project.marked("building");
    await kapi.writeArtifact("1", "IMPLEMENTATION_PLAN.md", "Be careful.");
    expect((await kapi.wait("1")).pendingDecision).not.toBeNull();
    expect(kapi.screen("1")).toContain("Be careful.");
    expect(await kapi.fail("1", "Wrong idea")).toMatchObject({ status: "failed", blocker: { message: "Wrong idea" } });
  });

  it("take a person's evidence, which completes nothing", async () => {
    const project = world.project({ config: { budget: { maxAttempts: 1 } } });
    const kapi = clientOf(project);
    await project.build([task("a", { checks: ["false"] })]);
    expect((await kapi.addEvidence("1", "It works for me")).status).toBe("blocked");
    expect((await project.kapi("resume", "1")).status).toBe("blocked");
    const reason = `${"x".repeat(1980)} ghp_${"dummy1".repeat(6)}`;
    expect((await kapi.fail("1", reason)).blocker.message).toMatch(/x \[redacted]$/);
    await kapi.addEvidence("1", "Gave up");
    expect(kapi.evidence("1").filter(({ verifiedBy }) => verifiedBy === "person")).toHaveLength(2);
    expect((await kapi.validate("1")).problems).toEqual([]);
  });
});
