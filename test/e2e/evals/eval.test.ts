import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { openInBrowser } from "../../support/browser.ts";
import { startModelServer } from "../../support/model-server.ts";
import { piEnv, submit } from "../../support/pi.ts";
import { useWorld } from "../../support/world.ts";
import { greeting, result, subject, writeSkill } from "./skills.ts";

const world = useWorld();
const TASK = { skill_id: "greet", task_prompt: "Greet", skill_document: "Talk like a sailor." };

it("shows a helpful skill's gain, hides the evals from the agent, and keeps the grader blind", async () => {
  const project = world.project({
    roles: {
      subject: ({ prompt, sh, write }) => {
        const lent = /skill names are in (.*)\./.exec(prompt)?.[1];
        if (sh("ls -A; cat ship.txt") !== "guest.txt\nship.txt\nGull" || (lent && sh(`ls '${lent}'`).includes("evals")))
          throw new Error("It is not fresh.");
        write("card.txt", "A card");
        return { response: prompt.includes("Talk like a sailor") ? "Ahoy" : "Hello" };
      },
      grader: ({ prompt, read }) => ({
        expectations: [{ text: "It is nautical", passed: prompt.includes("Ahoy"), evidence: read("card.txt") }],
      }),
    },
  });
  const evals = [
    greeting(1, {
      files: ["evals/files/guest.txt", { path: "ship.txt", content: "Gull" }],
      assertions: [{ text: "It is nautical" }, { command: "test -f card.txt" }],
    }),
  ];
  const dir = writeSkill(project, "Talk like a sailor.", evals, {
    "evals/files/guest.txt": "Ann",
    "references/words.md": "Words",
  });
  const benchmark = await project.kapi("skill", "eval", dir, "--runs", "2");
  expect(project.git("status", "--porcelain", "--untracked-files=all")).not.toContain("-workspace");

  expect(benchmark).toMatchObject({
    exit: 0,
    run_summary: { delta: { pass_rate: "+0.50" } },
    comparison: { pairs: 2, interval: { value: 0.5 } },
  });
  expect(benchmark).toMatchObject(JSON.parse(result(dir, "benchmark.json")));
  expect(benchmark.notes[1]).toMatch(/Passes on both sides.*card\.txt/);
  expect(JSON.parse(result(dir, "eval-1/without_skill/run-2/grading.json")).summary).toEqual({
    passed: 1,
    failed: 1,
    total: 2,
    pass_rate: 0.5,
  });
  expect(result(dir, "eval-1/with_skill/run-1/outputs/response.md")).toBe("Ahoy");
  expect(JSON.stringify(project.calls("subject"))).not.toContain("nautical");
  expect(new Set(project.calls().map(({ cwd }) => cwd)).size).toBe(8);
  expect(JSON.stringify(project.calls("grader"))).not.toMatch(/sailor|with_skill|without|given|against/);
});

it("sets a skill against another version of it", async () => {
  const project = world.project({ roles: { subject } });
  const dir = writeSkill(project, "Be brief.", [greeting(1)]);
  const better = dirname(project.file("older/greet/SKILL.md", "---\nname: greet\n---\nTalk like a sailor."));
  const benchmark = await project.kapi("skill", "eval", dir, "--runs", "2", "--against", better);
  expect(benchmark.run_summary.delta.pass_rate).toBe("-1.00");
});

it("says that a useless skill is within noise, also outside a repository", async () => {
  const project = world.project({ roles: { subject } });
  const dir = writeSkill(project, "Be kind.", { skill_name: "greet", evals: [greeting("a")] });
  project.file("../kapi höme/config.json", project.read(".ilchul/config.json"));
  const { code, stdout } = await project.cli(["skill", "eval", dir, "--runs", "2", "--from", project.stage]);
  expect([code, stdout]).toEqual([0, expect.stringContaining("within noise")]);
  expect(existsSync(join(world.env.KAPI_HOME, "evals/.ilchul/workflows/skill-eval"))).toBe(true);
});

it("fails the baseline of a skill that got worse, also as a run's check", async () => {
  const project = world.project({ roles: { subject } });
  const dir = writeSkill(project, "Talk like a sailor.", [greeting(1)]);
  const baseline = (verb, env = {}) => project.kapi("skill", "baseline", verb, dir, "--runs", "1", env);
  expect(await baseline("check")).toMatchObject({ exit: 2, error: { code: "no_baseline" } });
  expect(await baseline("save")).toMatchObject({ exit: 0, cases: [{ score: 100 }] });
  expect(await baseline("check", { KAPI_ROLE: "check" })).toMatchObject({ exit: 0, ok: true });
  expect(await baseline("check", { KAPI_ROLE: "builder" })).toMatchObject({ exit: 2, error: { code: "inside_agent" } });
  writeSkill(project, "Be brief.", [greeting(1)]);
  const { exit, regressions } = await baseline("check");
  expect([exit, regressions.map(({ rule }) => rule)]).toEqual([1, ["case_score", "pass_to_fail", "mean_score"]]);
  expect(existsSync(`${dir}-workspace`)).toBe(false);
});

it("counts a run that broke as an error, and keeps markup in an answer as text", async () => {
  const answer = "Ahoy </pre><script>document.title = 'taken'</script>";
  const project = world.project({
    roles: {
      subject: ({ prompt, finish, read, stage }) =>
        prompt.includes("sailor") ? { response: read(`${stage}/answer`) } : finish(undefined, 3),
    },
  });
  project.file("answer", answer);
  const dir = writeSkill(project, "Talk like a sailor.", [greeting(1)]);
  const benchmark = await project.kapi("skill", "eval", dir, "--runs", "1");
  expect(benchmark).toMatchObject({
    exit: 1,
    run_summary: { without_skill: { pass_rate: null }, delta: { pass_rate: null } },
  });
  expect(benchmark.runs[1].result).toMatchObject({ errors: 1, pass_rate: null });
  expect(result(dir, "junit.xml")).toContain('failures="0" errors="1"');
  expect(result(dir, "report.html")).not.toContain("<script");
  const page = await openInBrowser(`${dir}-workspace/iteration-1/report.html`);
  expect([await page.title(), await page.locator(".response").textContent()]).toEqual(["Eval of greet", answer]);
});

it("goes on with an unfinished eval, and repeats no finished run", async () => {
  const project = world.project({ roles: { subject: { response: "Ahoy", usage: { costUsd: 1 } } } });
  const args = ["skill", "eval", writeSkill(project, "Be kind.", [greeting(1)]), "--runs", "2", "--max-workers", "1"];
  expect(await project.kapi(...args, "--max-cost", "2")).toMatchObject({ exit: 1, status: "blocked" });
  expect((await project.kapi(...args, "--max-cost", "9")).runs).toHaveLength(4);
  expect(project.calls()).toHaveLength(4);
});

it("lets hidden tests decide a task set", async () => {
  const project = world.project({
    roles: {
      subject: ({ prompt, write, sh }) => ({ response: sh("ls"), _: prompt.includes("sailor") && write("hi", "Ahoy") }),
    },
  });
  const task = { ...TASK, test_code: "grep Ahoy hi" };
  const benchmark = await project.kapi("skill", "eval", project.file("tasks.jsonl", task), "--runs", "1");
  expect(benchmark.run_summary.delta.pass_rate).toBe("+1.00");
  expect(JSON.stringify(project.calls())).not.toContain("grep");
});

it("gives a reviewer's case to the reviewer", async () => {
  const project = world.project({
    roles: { reviewer: { verdict: "revise", findings: [{ severity: "major", message: "Off by one", file: "a.js" }] } },
  });
  const evals = [
    {
      id: 1,
      prompt: "Review",
      required_findings: ["OFF BY"],
      forbidden_findings: ["a.js"],
      required_verdict: "revise",
    },
  ];
  const { runs } = await project.kapi("skill", "eval", writeSkill(project, "Count.", evals), "--runs", "1");
  expect(runs[0].expectations.map(({ passed }) => passed)).toEqual([true, false, true]);
});

it.each([
  [[greeting(1), greeting("1")], "two cases"],
  [[{ id: 1, prompt: "Greet" }], "nothing to check"],
  [[greeting(1, { files: ["../roles.js"] })], "is no file"],
  [[greeting(1, { files: ["evals"] })], "would show the agent"],
])("refuses evals that cannot be run fairly (%#)", async (evals, problem) => {
  const project = world.project();
  const { exit, error } = await project.kapi("skill", "eval", writeSkill(project, "Be kind.", evals));
  expect([exit, error.message]).toEqual([2, expect.stringContaining(problem)]);
});

it("measures a skill through the real Pi", async () => {
  const model = await startModelServer(({ prompt, turn }) =>
    prompt.includes("sailor") && turn === 0 ? { tool: "bash", args: { command: "true" } } : submit(subject({ prompt })),
  );
  onTestFinished(model.close);
  const project = world.project();
  const dir = writeSkill(project, "Talk like a sailor.", [
    greeting(1, { assertions: [{ contains: "Ahoy" }, { tool: "Bash" }] }),
  ]);
  const { run_summary } = await project.kapi("skill", "eval", dir, "--runs", "1", "--agent", "pi", piEnv(model.url));
  expect(run_summary.delta.pass_rate).toBe("+1.00");
  expect(run_summary.with_skill.tokens.mean).toBeGreaterThan(0);
});

it("runs hidden tests in Node and Python, on the one commit of a task's repository", async () => {
  const project = world.project({
    files: { "guest.txt": "Ann" },
    roles: {
      subject: ({ prompt, write, read, sh }) => {
        write("hi", `${prompt.includes("sailor") ? "Ahoy" : "Hello"} ${read("guest.txt")}`);
        return { response: sh("git log --all --format=%s") };
      },
    },
  });
  const repo_commit = project.commit("Set the task", { "guest.txt": "Bo" });
  project.commit("Solve it", { "guest.txt": "Cy" });
  const tasks = [
    'require("node:assert").equal(require("node:fs").readFileSync("hi", "utf8"), "Ahoy Bo");',
    'import {\n  readFileSync,\n} from "node:fs";\nif (readFileSync("hi", "utf8") !== "Ahoy Bo") throw new Error("No");',
    'assert open("hi").read() == "Ahoy Bo"',
  ].map((test_code) => JSON.stringify({ ...TASK, test_code, repo_url: basename(project.root), repo_commit }));
  const path = project.file("tasks.jsonl", tasks.join("\n"));

  const { runs, exit } = await project.kapi("skill", "eval", path, "--runs", "1");
  const rates = (side) =>
    runs.filter(({ configuration }) => configuration === side).map(({ result }) => result.pass_rate);
  expect([exit, rates("with_skill"), rates("without_skill")]).toEqual([0, [1, 1, 1], [0, 0, 0]]);
  expect(result(path.replace(".jsonl", ""), "eval-1/with_skill/run-1/outputs/response.md")).toBe("Set the task\n");
});

it("says so when a task's repository cannot be fetched", async () => {
  const project = world.project({ roles: { subject } });
  const path = project.file("tasks.jsonl", { ...TASK, test_code: "true", repo_url: join(project.stage, "absent") });
  const { exit, ...shown } = await project.kapi("skill", "eval", path, "--runs", "1");
  expect([exit, JSON.stringify(shown), project.calls()]).toEqual([1, expect.stringContaining("git cannot fetch"), []]);
});

it("counts a missing interpreter as a broken run, and a program that the subject never wrote as a failed one", async () => {
  const project = world.project({ roles: { subject } });
  const tasks = ["./greet", "#!/usr/bin/env -S no-such-interpreter -x\n"].map((test_code) =>
    JSON.stringify({ ...TASK, test_code }),
  );
  const path = project.file("tasks.jsonl", tasks.join("\n"));
  await project.kapi("skill", "eval", path, "--runs", "1");
  const grading = (id) => JSON.parse(result(path.replace(".jsonl", ""), `eval-${id}/with_skill/run-1/grading.json`));
  expect([grading(1).error, grading(1).summary.failed]).toEqual([undefined, 1]);
  expect(grading(2).error).toContain("no-such-interpreter");
});

it("refuses feedback that no reviser would hear", async () => {
  const project = world.project({ roles: { subject } });
  const path = project.file("tasks.jsonl", { ...TASK, test_code: "true" });
  expect((await project.kapi("skill", "eval", path, "--feedback", "Shorter")).error.message).toContain("--feedback");
});
