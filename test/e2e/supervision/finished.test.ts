import { appendFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import type { Snapshot } from "../../../src/client/index.ts";
import { contents, type TestProject, task, useWorld } from "../../support/world.ts";

const world = useWorld();
const SECRET = "dummy-key-4f9a1c7e2b8d";

describe("a finished run", () => {
  let project: TestProject;
  let run: Snapshot;
  beforeAll(async () => {
    project = world.project({
      roles: {
        reviewer: () => {
          console.log(`Read \x1b]0;x\x07 ${process.env.MY_API_KEY}`);
          return { verdict: "approve", findings: [] };
        },
      },
    });
    project.env = { ...project.env, MY_API_KEY: SECRET };
    run = await project.build([task("a")]);
    expect(run.status).toBe("completed");
  });

  test("is looked at without a write, and without a runtime", async () => {
    const before = contents(project.root);
    const home = join(world.dir, "untouched");
    for (const args of [["attach", "1"], ["probe", "1"], ["report", "1"], ["validate", "1"], ["doctor"]]) {
      const { code, stdout } = await project.cli(args, { KAPI_HOME: home, TEMPORAL_ADDRESS: "" });
      expect(code, stdout).toBe(0);
    }
    expect(contents(project.root)).toEqual(before);
    expect(existsSync(home)).toBe(false);
  });

  test("has closed workers that remember their dispatches", async () => {
    const [worker] = (await project.kapi("probe", "1")).workers;
    expect(worker).toMatchObject({ state: "closed", workspace: run.worktree, owner: { run: run.id }, tmux: null });
    expect(worker.dispatches.map(({ backend }) => backend)).toEqual(expect.arrayContaining(["scripted", "shell"]));
  });

  test("shows its last agent's output with no secret and no control character", async () => {
    const { stdout } = await project.cli(["attach", "1"]);
    expect(stdout).toContain("Read \\u001b]0;x\\u0007");
    expect(stdout).not.toContain(SECRET);
    expect(await project.kapi("attach", "1", "--worker", "9")).toMatchObject({
      exit: 2,
      error: { code: "unknown_worker" },
    });
  });

  test("is reported with its contract, evidence, artifacts and completion", async () => {
    const report = await project.kapi("report", "1");
    expect(report.contract.text).toContain("Write a");
    expect(report.evidence).toContainEqual(expect.objectContaining({ kind: "closeout", atHead: true, output: "ok" }));
    expect(report.artifacts.map(({ name }) => name)).toContain("verify.md");
    expect(report.completion).toMatchObject({ complete: true, gaps: [] });
  });

  test("is not reported as approved once its plan is edited", async () => {
    const consents = async () => {
      const { html } = await project.kapi("report", "1", "--html", join(project.stage, "page.html"));
      const shown = [(await project.cli(["report", "1"])).stdout, readFileSync(html, "utf8")];
      return shown.map((text) => /not approved|approved by/.exec(text)[0]);
    };
    expect(await consents()).toEqual(["approved by", "approved by"]);
    const path = join(run.dir, "IMPLEMENTATION_PLAN.md");
    const original = readFileSync(path);
    appendFileSync(path, "And more.\n");
    expect(await consents()).toEqual(["not approved", "not approved"]);
    writeFileSync(path, original);
  });

  test("fails validation, and is no longer complete, when its evidence is edited", async () => {
    const evidence = join(run.dir, "evidence");
    const path = join(
      evidence,
      readdirSync(evidence).find((name) => name.endsWith(".log")),
    );
    const original = readFileSync(path);
    appendFileSync(path, "all passed\n");
    expect(await project.kapi("validate", "1")).toMatchObject({
      exit: 1,
      problems: [expect.stringContaining("SHA-256")],
    });
    expect((await project.kapi("report", "1")).completion.complete).toBe(false);
    writeFileSync(path, original);
  });
});

describe("doctor", () => {
  const findings = async (project, ...args) => {
    const { checks, exit } = await project.kapi("doctor", ...args);
    const bad = checks.filter(({ status }) => status !== "ok");
    for (const { next } of bad) expect(next).toBeTruthy();
    return { exit, ...Object.fromEntries(bad.map(({ name, status }) => [name, status])) };
  };

  test("gives a remedy for a missing agent, a missing commit and an old .kapi folder", async () => {
    const config = { adapters: { scripted: { command: ["no-such-agent"] } } };
    const project = world.project({ commit: false, files: { ".kapi/state.json": "{}" }, config });
    expect(await findings(project)).toEqual({ exit: 1, git: "fault", agents: "fault", ".kapi": "warning" });
  });

  test("tells no config from one that is valid, and from one that came with a clone", async () => {
    const project = world.project();
    const said = async () => (await project.kapi("doctor")).checks.find(({ name }) => name === "config").message;
    expect(await said()).toBe("The config is valid.");
    project.git("add", ".ilchul/config.json");
    project.git("remote", "add", "origin", project.stage);
    expect(await said()).toContain("not trusted");
    rmSync(join(project.root, ".ilchul"), { recursive: true });
    expect(await said()).toBe("The defaults apply.");
  });

  test("goes on past a broken config, and works outside a repository", async () => {
    const project = world.project();
    expect(await findings(project, "--from", project.stage)).toMatchObject({ exit: 1, git: "fault" });
    project.write({ ".ilchul/config.json": "{" });
    expect(await findings(project)).toEqual({ exit: 1, config: "fault", agents: "warning" });
  });
});
