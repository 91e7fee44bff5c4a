import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { integrate, source } from "../../support/integrate.ts";
import { eventsOf, useWorld } from "../../support/world.ts";

const world = useWorld({ embedded: true });

it.each(["before", "after"])("makes one merge, and marks the sources, after a kill just %s dev moves", async (when) => {
  const project = world.project();
  const first = await source(project, "one", "echo > a");
  const { workerPid } = await project.kapi("runtime", "status");
  // The run's git is the real one behind a script, which kills the worker on one side of the command that moves dev.
  const once = project.file("armed", "");
  const kill = `rm '${once}'; kill -9 ${workerPid}; exit 1`;
  const script = `#!/bin/sh\ncase "$*" in *update-ref*refs/heads/dev*) if test -e '${once}'; then ${when === "after" ? '/usr/bin/git "$@"; ' : ""}${kill}; fi;; esac\nexec /usr/bin/git "$@"\n`;
  writeFileSync(join(project.stage, "git"), script, { mode: 0o755 });
  const run = await integrate(project, { PATH: `${project.stage}:${project.env.PATH}` });
  expect(() => rmSync(once)).toThrow(/ENOENT/);
  expect(run.status).toBe("completed");
  expect(project.git("log", "--merges", "--format=%H", "dev")).toBe(run.head);
  expect([eventsOf(first, "integrated").length, eventsOf(run, "dev_advanced").length]).toEqual([1, 1]);
  expect((await project.kapi("status", "1")).status).toBe("integrated");
});

it("runs the demo", async () => {
  const { exitCode, stderr } = await world.project().spawn(["demo", "integrate"]);
  expect(exitCode).toBe(0);
  expect(stderr).toMatch(/dropped the side[\s\S]*dev is now at/);
});
