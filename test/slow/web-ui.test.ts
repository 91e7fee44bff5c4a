import { expect, it } from "vitest";
import { openInBrowser } from "../support/browser.ts";
import { task, useWorld } from "../support/world.ts";

const world = useWorld({ embedded: true });

it("lists the runs that wait for a person, and names a run's steps on its timeline", async () => {
  const builder = ({ write, attempt }) => write("a.txt", attempt === 1 ? "wrong" : "right");
  const project = world.project({ name: "shop", roles: { builder } });
  const tasks = [task("a", { checks: ["grep right a.txt"] })];
  const done = await project.build(tasks);
  const waiting = await project.kapi("start", "ralph", "--plan", project.file("next.json", { tasks }));
  const linkIn = async (...args) => /http:\S+\/workflows\S+/.exec((await project.cli(args)).stdout)[0];

  const page = await openInBrowser(await linkIn("runtime", "status"));
  const listed = async () => {
    await page.reload();
    await page.getByText("kapi/shop/").first().waitFor({ timeout: 5000 });
    return [...new Set((await page.locator("table").innerText()).match(/kapi\/shop\/\S+/g))];
  };
  await expect.poll(listed).toEqual([waiting.workflowId]);

  // The timeline draws only the rows that are in view.
  await page.setViewportSize({ width: 1400, height: 2000 });
  await page.goto(await linkIn("status", done.id));
  for (const step of ["build task a, attempt 1", "build task a, attempt 2", "review task a, attempt 2"])
    await expect.poll(() => page.locator("main").textContent()).toContain(step);
});
