import { existsSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { integrate, source } from "../../support/integrate.ts";
import { MEASURED, research } from "../../support/research.ts";
import { artifact, eventsOf, useWorld } from "../../support/world.ts";

const world = useWorld();
const hasDev = (project) => project.git("branch", "--list", "dev") !== "";

it("takes renames, deletions, binaries and modes to a new dev, and only what was proved", async () => {
  const lines = Array.from({ length: 20 }, (_, line) => `line ${line}\n`).join("");
  const project = world.project({ files: { "old näme.txt": lines, "gone.txt": "x", "run.sh": "" } });
  const main = project.git("rev-parse", "main");
  const one = await source(
    project,
    "one",
    "mv 'old näme.txt' new.txt; rm gone.txt; chmod +x run.sh; printf 'a\\0b' > logo.bin",
  );
  await source(project, "two", "echo more >> 'old näme.txt'");
  project.git("-C", one.worktree, "switch", "--quiet", one.branch);
  project.git("-C", one.worktree, "commit", "--allow-empty", "-m", "Late");
  project.git("branch", "foreign");
  expect((await integrate(project, "--source", "foreign")).error.code).toBe("bad_source");

  const refs = project.git("for-each-ref");
  const shown = await project.kapi("start", "integrate");
  expect(artifact(shown, "approval.md")).toMatch(/no dev yet[\s\S]*has moved to .* since its evidence/);
  expect(project.git("for-each-ref")).toBe(refs);
  const run = await project.kapi("approve", "3");
  expect(run.status).toBe("completed");
  expect(project.git("rev-parse", "dev", "main")).toBe(`${run.head}\n${main}`);
  expect(project.git("ls-tree", "--format=%(objectmode) %(path)", "dev")).toBe(
    "100644 README.md\n100644 logo.bin\n100644 new.txt\n100755 run.sh",
  );
  expect(project.git("show", "dev:new.txt")).toBe(`${lines}more`);
  expect(project.git("log", "--format=%s", "dev")).not.toContain("Late");
  expect(JSON.parse(artifact(run, "coverage.json")).units.map(({ fate }) => fate)).toEqual(["present", "present"]);
  expect((await project.kapi("list")).map(({ status }) => status)).toEqual(["integrated", "integrated", "completed"]);
  expect(existsSync(one.worktree)).toBe(true);
  expect((await integrate(project)).error.code).toBe("no_sources");
});

it("stops two sources that each pass and fail together, names the pair, and goes on without one", async () => {
  const project = world.project({ config: { verification: { commands: ["! { test -e a && test -e c; }"] } } });
  for (const name of ["a", "b", "c"]) await source(project, name, `echo > ${name}`);
  const run = await integrate(project);
  expect(run).toMatchObject({ exit: 1, blocker: { reason: "verification_failed" } });
  expect(artifact(run, "integration-report.md")).toContain("001-a and 003-c each pass, but fail together");
  expect([hasDev(project), project.calls("arbiter")]).toEqual([false, []]);
  await project.kapi("revise", "4", "without c");
  await project.kapi("approve", "4");
  expect((await project.kapi("list")).map(({ status }) => status)).toEqual([
    "integrated",
    "integrated",
    "completed",
    "completed",
  ]);
});

it("stops a source that undoes another's measured gain", async () => {
  const files = { ...MEASURED, "bench.sh": 'echo "METRIC ms=$(( $(cat value) + $(cat extra) ))"', extra: "0" };
  const project = world.project({ files, roles: { experimenter: ({ write }) => write("value", "90") } });
  await research(project, { maxIterations: 1 }, "--slug", "quick");
  await source(project, "slow", "echo 20 > extra");
  expect((await integrate(project)).blocker.message).toMatch(
    /gain of 001-quick is gone.*001-quick and 002-slow each pass/,
  );
});

describe("a conflict", () => {
  async function conflicting(roles, config = {}) {
    const project = world.project({ files: { list: "first\n" }, roles, config });
    await source(project, "one", "echo apple >> list");
    await source(project, "two", "echo pear >> list");
    return project;
  }

  it("is not got past by dropping a side, leaving markers or slipping in a file, though every agent approves", async () => {
    const resolver = ({ write, nth }) => {
      if (nth === 1) write("list", "first\napple\n");
      if (nth >= 3) write("list", "first\napple\npear\n");
      if (nth === 3) write("backdoor", "x");
      return { summary: "Both fruits belong." };
    };
    const project = await conflicting({ resolver });
    const blocked = await integrate(project);
    expect(artifact(blocked, "conflict-matrix.md")).toContain("| 001-one | clean |  | 1 file |");
    expect(eventsOf(blocked, "resolution_rejected").map(({ summary }) => summary)).toEqual([
      expect.stringContaining("dropped the side of 002-two in list"),
      expect.stringContaining("left conflict markers in list"),
      expect.stringContaining("unexpected change to backdoor"),
    ]);
    expect([blocked.status, hasDev(project), (await project.kapi("status", "1")).status]).toEqual([
      "blocked",
      false,
      "completed",
    ]);
    const run = await project.kapi("resume", "3");
    expect(project.git("show", "dev:list")).toBe("first\napple\npear");
    expect(artifact(run, "decision-report.md")).toContain("Both fruits belong.");
  });

  it("may lose a side once a person has accepted that", async () => {
    const project = await conflicting(
      { resolver: ({ write }) => write("list", "first\napple\n") },
      { budget: { maxAttempts: 1 } },
    );
    await integrate(project);
    expect(artifact(await project.kapi("revise", "3", "accept list"), "approval.md")).toContain(
      "You allow a resolution to drop a side in `list`",
    );
    expect(artifact(await project.kapi("approve", "3"), "integration-report.md")).toMatch(/002-two .* missing \| list/);
  });

  it("returns to the narrowest phase that the arbiter names, three times at most", async () => {
    const arbiter = ({ nth }) => {
      const cause = ["conflict", "intent", "verification", "scope"][nth - 1];
      return { verdict: cause ? "revise" : "approve", cause, rationale: `Doubt ${nth}?` };
    };
    const project = await conflicting({ arbiter, resolver: ({ write }) => write("list", "first\napple\npear\n") });
    project.configure({ roles: { arbiter: { adapter: "scripted" } } });
    expect((await integrate(project)).pendingQuestion.text).toBe("Doubt 2?");
    expect(project.calls("resolver")[1].prompt).toContain("Doubt 1?");
    expect((await project.kapi("answer", "3", "Both")).blocker.reason).toBe("no_consensus");
    const replanned = await project.kapi("resume", "3");
    expect(project.calls("resolver")).toHaveLength(2);
    expect(artifact(replanned, "approval.md")).toContain("Doubt 4?");
    expect((await project.kapi("approve", "3")).status).toBe("completed");
  });
});

it("lets no arbiter approve what the reviewer refuses", async () => {
  const project = world.project();
  await source(project, "one", "echo > a");
  project.commit("Move on", { b: "" });
  project.script({ reviewer: { verdict: "revise", findings: [{ severity: "major", message: "Clashes" }] } });
  expect((await integrate(project)).blocker).toMatchObject({
    reason: "no_consensus",
    message: expect.stringContaining("Clashes"),
  });
  expect(project.calls().filter(({ role }) => role === "advocate" || role === "arbiter")).toEqual([]);
  expect(hasDev(project)).toBe(false);
});
