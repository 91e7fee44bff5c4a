import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { openInBrowser } from "../../support/browser.ts";
import { integrate } from "../../support/integrate.ts";
import { MEASURED, research } from "../../support/research.ts";
import { task, useWorld } from "../../support/world.ts";

const world = useWorld();
const HOSTILE = '</text><script>document.title="ran"</script><img src=x onerror=alert(1)>';

it("leads with what a run waits for, and tells an expected red and a past rejection from a pass and a failure", async () => {
  const project = world.project({
    roles: {
      builder: ({ write, task, attempt }) => {
        if (task === "c" && attempt === 1) return { summary: "Stuck", status: "blocked", question: "Tabs or spaces?" };
        if (task === "a") write("a.test.sh", "grep right a.txt\n");
        write(task === "b" ? "b ö.txt" : `${task}.txt`, task === "a" && attempt === 1 ? "wrong\n" : "right\n");
      },
    },
  });
  const tasks = [
    task("a", { red: true, tests: ["a.test.sh"], checks: ["sh a.test.sh"] }),
    task("b", { dependsOn: ["a"], files: ["b ö.txt"], checks: ["test -f b*.txt"] }),
    task("c", { dependsOn: ["a", "b"] }),
  ];
  const { pendingDecision } = await project.kapi("start", "ralph", "--plan", project.file("plan.json", { tasks }));
  const page = await openInBrowser(project.file("blank.html", ""));
  const open = async () => {
    const { html } = await project.kapi("report", "1", "--html", join(project.stage, "page.html"));
    await page.goto(`file://${html}`);
    return page.innerText("h1 + *");
  };
  expect(await open()).toMatch(
    new RegExp(`Write a\nWrite b\nWrite c\\s+Risk low.*kapi approve 1 --from .* --decision ${pendingDecision.id}`, "s"),
  );
  await project.kapi("approve", "1");
  expect(await open()).toMatch(/task c asks: Tabs or spaces\?.*kapi answer 1 --from/s);
  await project.kapi("steer", "1", "Keep it short");
  expect((await project.kapi("answer", "1", "Spaces")).status).toBe("completed");
  await open();

  const text = await page.innerText("body");
  expect(text).toMatch(
    /Attempt 1.*past rejection.*Attempt 2.*green.*was paused.*answered Spaces.*Your guidance\s+Keep it short/s,
  );
  expect(text).toMatch(/The change\s+4 files \+4 −0\s+a\.test\.sh.*a\.txt.*\+right.*b ö\.txt.*c\.txt/s);
  const colourOf = (label) =>
    page
      .locator(".badge", { hasText: label })
      .first()
      .evaluate(({ style }) => style.color);
  expect(await colourOf("expected red")).not.toBe(await colourOf("green"));
  expect(await page.locator(".wide rect", { hasText: "expected red a" }).first().getAttribute("fill")).toBe(
    "var(--expected)",
  );
  expect(await page.locator('.badge[style*="--bad"], .alert:not(.caveat)').count()).toBe(0);
  const boxes = (mark) =>
    page
      .locator(".wide svg")
      .first()
      .locator(`[aria-label=${mark}] > *`)
      .evaluateAll((all) => all.map((each) => each.getBoundingClientRect().toJSON()));
  const [arrows, labels] = [await boxes("arrow"), await boxes("text")];
  expect([arrows.length, labels.length]).toEqual([3, 3]);
  expect(Math.max(...arrows.map(({ right }) => right))).toBeLessThan(Math.min(...labels.map(({ left }) => left)));

  const { stdout } = await project.cli(["report", "1"]);
  expect(stdout).toMatch(/^ +expected +red +a /m);
  expect(stdout).toMatch(/^ +past fail +check +a /m);
  expect(stdout).not.toMatch(/^ +fail /m);
});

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
