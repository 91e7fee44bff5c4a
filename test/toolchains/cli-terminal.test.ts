import { execa } from "execa";
import { expect, it } from "vitest";
import { packagePath } from "../../src/system/paths.ts";
import { openTerminal } from "../support/tmux.ts";
import { task, useWorld } from "../support/world.ts";

const world = useWorld({ embedded: true });

it("runs the demo on a machine with nothing set up: a false done is rejected, then the fix is shown", async () => {
  const { exitCode, stdout, stderr } = await world.project().spawn(["demo"]);
  expect(exitCode).toBe(0);
  expect(stderr).toMatch(/is a script[\s\S]*all tests pass[\s\S]*attempt 1 rejected[\s\S]*merged as/);
  expect(stdout).toMatch(/\+ {2}const sorted = .*a - b[\s\S]*closeout .* passed[\s\S]*kapi start ralph/);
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
