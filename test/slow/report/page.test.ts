import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { openInBrowser } from "../../support/browser.ts";
import { integrate } from "../../support/integrate.ts";
import { MEASURED, research } from "../../support/research.ts";
import { task, useWorld } from "../../support/world.ts";

const world = useWorld();
const HOSTILE = '</text><script>document.title="ran"</script><img src=x onerror=alert(1)>';

it("tells each mode's story on a page that stands alone, keeps text as text, and fits a phone in the dark", async () => {
  const project = world.project({
    files: MEASURED,
    roles: {
      interviewer: { question: HOSTILE },
      assessor: {
        clarity: { goal: 0.9, constraints: 0.9, criteria: 0.9, context: 0.9 },
        spec: { intent: "x", successCriteria: ["y"] },
      },
      builder: ({ write, task }) =>
        write(task === "b" ? "b.txt" : "a.txt", `${"wide ".repeat(80)}<script>\n`) ?? { usage: { costUsd: 0.25 } },
      reviewer: { verdict: "approve", findings: [{ severity: "minor", message: HOSTILE }] },
      experimenter: ({ write, attempt }) => write("value", ["90", "95", "x"][attempt - 1]) ?? { summary: "<script>" },
    },
  });
  await project.kapi("start", "deep-interview", HOSTILE);
  await project.kapi("answer", "1", HOSTILE);
  await project.build([
    task("a", { id: "<script>", title: HOSTILE, red: true }),
    task("b", { dependsOn: ["<script>"] }),
  ]);
  await research(project);
  await integrate(project);

  const page = await openInBrowser(project.file("blank.html", ""));
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.setViewportSize({ width: 390, height: 800 });
  await page.emulateMedia({ colorScheme: "dark" });
  const expected = [
    [["1"], 1, /Ambiguity by round[\s\S]*0\.10[\s\S]*<img src=x/],
    [["2"], 2, /Task graph[\s\S]*worker 1[\s\S]*\$0\.25[\s\S]*red[\s\S]*green[\s\S]*<img src=x[\s\S]*\+wide/],
    [["3"], 1, /a gain of 10[\s\S]*keep[\s\S]*discard[\s\S]*crash/],
    [["4"], 0, /Conflict matrix[\s\S]*clean[\s\S]*Coverage[\s\S]*present/],
    [[], 0, /4 runs[\s\S]*004-[\s\S]*001-/],
  ];
  for (const [run, charts, story] of expected) {
    const { html } = await project.kapi("report", ...run, "--html", join(project.stage, `page${run}.html`));
    await page.goto(`file://${html}`);
    expect(await page.innerText("body")).toMatch(story);
    expect(await page.locator("svg:visible").count()).toBe(charts);
    expect(await page.locator("script, img").count()).toBe(0);
    expect(
      await page.evaluate(() => [
        document.documentElement.scrollWidth,
        getComputedStyle(document.body).backgroundColor,
      ]),
    ).toEqual([390, "rgb(15, 18, 22)"]);
  }
  expect(requests).toHaveLength(expected.length);

  writeFileSync(
    join(project.stage, "browser"),
    `#!/bin/sh\ncp "$1" '${project.stage}/copy' && mv '${project.stage}/copy' '${project.stage}/opened'`,
    { mode: 0o755 },
  );
  const { html } = await project.kapi("report", "2", "--open", { BROWSER: join(project.stage, "browser") });
  expect(await project.marked("opened")).toBe(readFileSync(html, "utf8"));
});
