import { execa } from "execa";
import { expect, it } from "vitest";
import { packagePath } from "../../src/system/paths.ts";
import { shellQuote } from "../../src/text/text.ts";
import { openTerminal } from "../support/tmux.ts";
import { task, useWorld } from "../support/world.ts";

const world = useWorld({ embedded: true });

it("runs the demo on a machine with nothing set up: a false done is rejected, then the fix is shown", async () => {
  const { exitCode, stdout, stderr } = await world.project().spawn(["demo"]);
  expect(exitCode).toBe(0);
  expect(stderr).toMatch(/is a script[\s\S]*all tests pass[\s\S]*attempt 1 rejected[\s\S]*merged as/);
  expect(stdout).toMatch(/\+ {2}const sorted = .*a - b[\s\S]*closeout .* passed[\s\S]*kapi start ralph/);
});

it("interviews in the demo, on a terminal and unattended, with hints that work from another folder", async () => {
  const project = world.project();
  const kapi = [process.execPath, packagePath("bin/kapi.js")];
  const paste = (hint) =>
    execa("sh", ["-c", hint.replace(/^kapi/, kapi.map(shellQuote).join(" "))], {
      cwd: project.root,
      env: project.env,
      extendEnv: false,
    });

  const terminal = openTerminal(project, [...kapi, "demo", "deep-interview"], { columns: 80, rows: 24 });
  for (const [question, answer] of [
    ["wrong today", "It sorts as text"],
    ["even length", "The mean"],
    ["must stay", "Its name"],
  ]) {
    await terminal.shows(question);
    terminal.type(answer);
    terminal.press("Enter");
  }
  await terminal.shows("Decide later");
  expect(terminal.visible()).toMatch(
    /Goal: Make the median better\nSuccess criteria.*\n- It sorts as text\n- The mean\nRisk: low/,
  );
  terminal.press("Down", "Down", "Enter");
  await terminal.shows("exit 0");
  const approved = await paste(/kapi approve .*--decision \w+/.exec(terminal.screen())[0]);
  expect(approved.stdout).toMatch(/completed[\s\S]*kapi start ralph --from /);

  const { exitCode, stdout, stderr } = await project.spawn(["demo", "deep-interview"]);
  expect(exitCode).toBe(0);
  expect(stderr).toMatch(/Ambiguity is 0.55[\s\S]*Ambiguity is 0.10[\s\S]*approves this for you/);
  expect(stdout).toMatch(/Success criteria\s+- median\(\[9, 10, 100\]\) must be 10/);
  expect((await paste(/To build it: (.*)/.exec(stdout)[1])).stdout).toContain("Fix the median of numbers");
});

it("keeps a long plan's goal, titles and risk on an 80×24 screen at the prompt, and wraps at words", async () => {
  const details = "Every single one of these words has to stay whole on the screen. ".repeat(4);
  const tasks = Array.from({ length: 14 }, (_, index) => task(`t${index}`, { details }));
  const project = world.project({
    roles: { planner: { tasks: [...tasks, task("ci", { files: [".github/workflows/ci.yml"] })] } },
  });
  const goal = `Write many files. ${details}`;
  const terminal = openTerminal(project, [process.execPath, packagePath("bin/kapi.js"), "start", "ralph", goal], {
    columns: 80,
    rows: 24,
  });
  await terminal.shows("Cancel the run");
  for (const text of [
    "In short",
    "Goal: Write many files",
    ...tasks.map(({ title }) => title),
    "Risk: high (",
    "Approve this?",
  ])
    expect(terminal.visible()).toContain(text);
  expect(terminal.screen()).toMatch(/### t13: Write t13\n\nEvery single .* Every single\none of these/);
});

it("asks for approval in place, takes a revision, and shows what the agent is doing", async () => {
  const builder = async ({ write, until }) => {
    console.log("pondering a.txt");
    await until("go");
    write("a.txt", "a");
  };
  const project = world.project({ roles: { planner: { tasks: [task("a")] }, builder } });
  const terminal = openTerminal(project, [process.execPath, packagePath("bin/kapi.js"), "start", "ralph", "Write a"]);
  await terminal.shows("Ask for changes");
  terminal.press("Down", "Enter");
  await terminal.shows("What should change?");
  terminal.type("Be brief");
  terminal.press("Enter");
  await terminal.shows(/Changes you asked for\s+- Be brief[\s\S]*Decide later/);
  terminal.press("Enter");
  await terminal.shows(/build task a, attempt 1 .*pondering a.txt[\s\S]*http:\/\/127.0.0.1:\d+\/namespaces/);
  project.file("go", "");
  await terminal.shows(/completed[\s\S]*exit 0/);
  expect((await project.cli(["status"])).stdout).toMatch(
    /001-write +ralph +completed +1\/1 task[\s\S]*The runtime is up/,
  );
});

it("runs the example script on the built package", async () => {
  const project = world.project({ roles: { planner: { tasks: [task("a")] } } });
  const script = packagePath("examples/start-and-approve.js");
  const { stdout } = await execa(process.execPath, [script, project.root, "Write a file"], {
    env: project.env,
    extendEnv: false,
  });
  expect(stdout).toMatch(/merged a\nverified: feat\/ralph-write-file$/);
});
