import { expect, it } from "vitest";
import { MEASURED, outcomes, research } from "../../support/research.ts";
import { expectUnbrokenLog, isRunning, useWorld } from "../../support/world.ts";

const world = useWorld({ embedded: true });

it("has one ledger line and one commit after a kill between measuring and committing", async () => {
  const project = world.project({ files: MEASURED, roles: { experimenter: ({ write }) => write("value", "90") } });
  const checks = `grep -q 100 value || { touch '${project.stage}/measured'; until test -e '${project.stage}/go'; do sleep 0.05; done; }`;
  await research(project, { checks, maxIterations: 1 }, "--detach");
  await project.marked("measured");
  const { workerPid } = await project.kapi("runtime", "status");
  process.kill(workerPid, "SIGKILL");
  await expect.poll(() => isRunning(workerPid)).toBe(false);
  project.file("go", "");
  const run = await project.kapi("resume", "1");
  expect(outcomes(run)).toEqual(["baseline 100", "keep 90"]);
  expect(project.git("rev-list", "--count", `main..${run.branch}`)).toBe("1");
  expect(project.calls()).toHaveLength(1);
  expectUnbrokenLog(run);
});

it("runs the zlib demo", async () => {
  const { stdout } = await world.project().spawn(["demo", "autoresearch", "--json"]);
  const { status, baseline, best } = JSON.parse(stdout);
  expect([status, best < baseline]).toEqual(["completed", true]);
});
