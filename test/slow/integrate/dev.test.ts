import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { integrate, pause, source } from "../../support/integrate.ts";
import { eventsOf, useWorld } from "../../support/world.ts";

const world = useWorld();

it("merges and verifies again when dev moves during verification", async () => {
  const project = world.project();
  project.git("switch", "-qc", "dev");
  await source(project, "one", "echo > a", pause(project));
  await integrate(project, "--detach");
  await project.marked("holding");
  const theirs = project.commit("Meanwhile", { b: "b" });
  project.file("go", "");
  const run = await project.kapi("wait", "2");
  expect(project.git("rev-parse", "dev", "dev^")).toBe(`${run.head}\n${theirs}`);
  expect(eventsOf(run, "dev_moved_meanwhile")).toHaveLength(1);
  expect(project.git("status", "--porcelain", "--untracked-files=no")).toBe("");
});

describe("where dev is checked out", () => {
  it.each([
    ["an edit", "README.md", {}],
    ["an untracked file", "a", {}],
    ["an ignored file", "a", { ".git/info/exclude": "a\n" }],
  ])("%s in the way blocks, and is not lost", async (_, name, more) => {
    const project = world.project({ files: { other: "1" } });
    project.git("switch", "-qc", "dev");
    await source(project, "one", "echo new > a; echo new > README.md");
    project.git("config", "merge.autoStash", "true");
    project.write({ [name]: "mine", other: "unrelated", ...more });
    expect((await integrate(project)).blocker.reason).toBe("local_changes");
    expect([project.read(name), (await project.kapi("status", "1")).status]).toEqual(["mine", "completed"]);
    if (name === "a") rmSync(join(project.root, name));
    else project.git("checkout", name);
    expect((await project.kapi("resume", "2")).status).toBe("completed");
    expect([project.read("a"), project.read("other")]).toEqual(["new\n", "unrelated"]);
  });
});

it("never moves main through a dev that is only another name for it", async () => {
  const project = world.project();
  await source(project, "one", "echo > a");
  project.git("symbolic-ref", "refs/heads/dev", "refs/heads/main");
  expect((await integrate(project)).blocker.reason).toBe("dev_is_alias");
  expect(project.git("rev-list", "--count", "main")).toBe("1");
});

it("queues integrations oldest first, and one that waits for a person holds nobody up", async () => {
  const project = world.project();
  for (const name of ["a", "b", "c", "d"]) await source(project, name, `echo > ${name}`, pause(project));
  const start = (name, ...flags) => project.kapi("start", "integrate", "--source", name, ...flags);
  for (const name of ["a", "b", "c"]) await start(name);
  await start("d", "--yes", "--detach");
  await project.marked("holding");
  for (const number of ["7", "6"]) {
    await project.kapi("approve", number, "--detach");
    await expect.poll(async () => (await project.kapi("status", number)).queued).toBe("dev");
  }
  project.file("go", "");
  await project.kapi("wait", "7");
  expect(project.git("log", "--first-parent", "--reverse", "--format=%s", "main..dev")).toBe(
    ["004-d", "002-b", "003-c"].map((id) => `Merge ${id} into dev`).join("\n"),
  );
});
