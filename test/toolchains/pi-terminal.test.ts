import { expect, it } from "vitest";
import { PI, setUpPi } from "../support/pi-rpc.ts";
import { openTerminal } from "../support/tmux.ts";
import { isRunning, task, useWorld } from "../support/world.ts";

const world = useWorld();

it("completes with Tab, and interrupts on an Esc that Pi has no use for", async () => {
  const builder = ({ mark, until }) => {
    mark("builder", process.pid);
    return until("never");
  };
  const project = world.project({ roles: { builder } });
  await project.kapi("start", "ralph", "Parse dates", "--plan", project.file("plan.json", { tasks: [task("a")] }));
  const { env } = await setUpPi(project);
  const terminal = openTerminal(project, PI, { columns: 80, env });
  async function complete(typed, offered, result) {
    terminal.type(typed);
    await terminal.shows(offered);
    terminal.press("Tab");
    await terminal.shows(result);
  }
  await terminal.shows("[Extensions]");

  await complete("See @kapi:pa", "needs approval · Parse dates", "See @kapi:001-parse-dates");
  terminal.press("C-u");
  await complete("/kapi-ralph appr", "→ approve", "/kapi-ralph approve");
  await complete(" pa", "→ 001-parse-dates", "/kapi-ralph approve 001-parse-dates");
  terminal.press("Enter");
  await terminal.shows(/Write a[\s\S]*Approve\?/);
  terminal.press("Enter");
  const pid = await project.marked("builder");
  await terminal.shows("Esc interrupts");

  terminal.type("/settings");
  terminal.press("Enter");
  await terminal.shows("Auto-compact");
  terminal.press("Escape");
  await expect.poll(terminal.screen).not.toContain("Auto-compact");
  terminal.type("Hello");
  terminal.press("Enter");
  await terminal.shows("Noted.");
  await expect.poll(terminal.screen).not.toContain("Working");
  expect(await project.kapi("status", "1")).toMatchObject({ status: "active" });

  terminal.press("Escape");
  await terminal.shows("Next: /kapi-ralph resume 1");
  expect((await project.kapi("status", "1")).blocker.reason).toBe("interrupted");
  expect(isRunning(pid)).toBe(false);
});
