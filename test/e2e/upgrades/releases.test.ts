import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { Worker } from "@temporalio/worker";
import { describe, expect, it } from "vitest";
import { MODES } from "../../../src/core/modes.ts";
import { Project } from "../../../src/store/project.ts";
import { packagePath } from "../../../src/system/paths.ts";
import { contents, useWorld } from "../../support/world.ts";
import { ROLES } from "./roles.js";

const world = useWorld();
const RELEASES = packagePath("test/e2e/upgrades/releases");
const workflowBundle = { codePath: packagePath("dist/workflows.bundle.js") };

/** The project as that release left it, moved to a new folder on a machine whose Temporal has never seen it. */
function restore({ recordedIn, files, repository }) {
  const project = world.project({ commit: false, roles: ROLES });
  project.git(
    "fetch",
    "--quiet",
    "--update-head-ok",
    project.file("bundle", Buffer.from(repository, "base64")),
    "refs/*:refs/*",
  );
  project.git("reset", "--quiet", "--hard");
  const moved = (name, text) =>
    /(state|snapshot)\.json$/.test(name) ? text.replaceAll(recordedIn, project.stage) : text;
  project.write(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, moved(name, text)])));
  return project;
}

describe.each(readdirSync(RELEASES))("what was stored by %s", (name) => {
  const recording = JSON.parse(gunzipSync(readFileSync(join(RELEASES, name))).toString());

  it("replays on today's workflows", async () => {
    const failures = [];
    for await (const { workflowId, error } of Worker.runReplayHistories({ workflowBundle }, recording.histories)) {
      if (error) failures.push(`${workflowId}: ${error.message}`);
    }
    expect(failures).toEqual([]);
    expect(recording.histories.length).toBeGreaterThanOrEqual(recording.runs.length);
  });

  it("would not replay if a workflow had changed its steps", async () => {
    const { workflowId, history } = recording.histories.find((each) => each.workflowId.includes("/ralph/"));
    const altered = JSON.parse(JSON.stringify(history).replace('"name":"hashFiles"', '"name":"somethingElse"'));
    await expect(Worker.runReplayHistory({ workflowBundle }, altered, workflowId)).rejects.toThrow(/nondeterminism/i);
  });

  it("has its state rebuilt from the events when state.json is empty", () => {
    const { root, stage } = restore(recording);
    const folders = new Project(root).runs();
    const moved = (state) => JSON.parse(JSON.stringify(state).replaceAll(recording.recordedIn, stage));
    for (const folder of folders) {
      const stored = folder.state();
      folder.write("state.json", "");
      if (!name.startsWith("0.1.0")) expect(moved(folder.state())).toEqual(moved(stored));
      else if (stored.mode === "skill-eval") expect(() => folder.state()).toThrow(/not enough to rebuild/);
      else expect(folder.state()).toMatchObject({ ...stored, project: "my prøject", autoApprove: false });
    }
    expect(folders).toHaveLength(recording.runs.length);
  });

  it("opens whole, and its runs in flight go on to their end", async () => {
    const project = restore(recording);
    expect([...(await project.kapi("list"))]).toMatchObject(
      JSON.parse(JSON.stringify(recording.runs).replaceAll(recording.recordedIn, project.stage)).map(
        ({ dir: _, ...run }) => run,
      ),
    );
    for (const { id, status } of recording.runs) {
      expect((await project.kapi("validate", id)).problems).toEqual([]);
      if (status !== "active" && status !== "blocked") continue;
      let run = await project.kapi("resume", id);
      if (run.pendingQuestion) run = await project.kapi("answer", id, "c and d");
      if (run.pendingDecision) run = await project.kapi("approve", id);
      expect(run).toMatchObject({ id, status: "completed" });
    }
  });

  it("is refused, and left alone, when it says that it is of a newer format", async () => {
    const project = restore(recording);
    const [{ id, mode }] = recording.runs.filter(({ status }) => status === "active");
    for (const file of ["state.json", "snapshot.json"].map((each) => `.ilchul/workflows/${mode}/${id}/${each}`)) {
      project.write({ [file]: JSON.stringify({ ...JSON.parse(project.read(file)), schemaVersion: 999 }) });
    }
    const before = contents(join(project.root, ".ilchul"));
    for (const command of ["status", "resume", "cancel"])
      expect((await project.kapi(command, id)).error.code).toBe("newer_format");
    expect(contents(join(project.root, ".ilchul"))).toEqual(before);
  });
});

it("has a recording of every mode", () => {
  const recorded = readdirSync(RELEASES).flatMap(
    (name) => JSON.parse(gunzipSync(readFileSync(join(RELEASES, name))).toString()).runs,
  );
  expect(new Set(recorded.map(({ mode }) => mode))).toEqual(new Set(MODES));
});
