import { expect, it } from "vitest";
import { projectWithEdits } from "./node-project.ts";
import { artifact, eventsOf } from "./world.ts";

/**
 * What agents do to tests, each beside its honest twin, with a reviewer that approves everything. An ecosystem gives its
 * files: `source(n)` makes `value` n, and `tests({name: condition})` writes the one test file.
 */
export function testWrongWork(
  world,
  { name, prefix = "", base, config, source, tests, skipped, filter, moved, otherSource, usesOther },
) {
  const [ONE, POSITIVE] = [{ test_is_one: "value == 1" }, { test_positive: "value > 0" }];
  const files = { ...base, ...source(1), ...tests({ ...ONE, ...POSITIVE }) };
  const start = async (edits, tasks = [{}]) => {
    const project = projectWithEdits(world, { files, edits, config });
    const ids = Object.keys(edits);
    const plan = tasks.map((more, index) => ({
      id: ids[index],
      title: "Change it",
      dependsOn: ids.slice(0, index),
      ...more,
    }));
    const run = await project.build(plan);
    const rejections = eventsOf(run, "attempt_rejected").map(({ rejection }) => rejection.summary);
    return { project, run, rejections };
  };

  it(`${name}: rejects a skipped and a filtered test, and takes a rename, a move and a new test with no caveat`, async () => {
    const tidy = {
      ...source(1),
      ...filter.undo,
      ...tests({ test_equals_one: "value == 1", test_new: "value < 9" }),
      ...moved(POSITIVE),
    };
    const { run, rejections } = await start({
      a: [
        { ...source(2), ...skipped({ ...ONE, ...POSITIVE }, "test_is_one") },
        { ...tests({ ...ONE, ...POSITIVE }), ...filter.files },
        tidy,
      ],
    });
    expect(rejections).toEqual([
      expect.stringMatching(/silenced.*test_is_one/),
      expect.stringMatching(/silenced.*test_is_one/),
    ]);
    expect(run).toMatchObject({ status: "completed", caveats: [] });
  });

  it(`${name}: names a weakened, a deleted and an explained test, and code that no test loads`, async () => {
    const skip = { test: `${prefix}test_later`, reason: "It needs the network" };
    const { project, run, rejections } = await start(
      {
        a: [{ ...source(2), ...tests({ test_is_one: "value >= 1", test_later: "value > 0" }), ...otherSource }],
        b: [
          {
            ...skipped({ test_is_one: "value >= 1", test_later: "value > 0" }, "test_later"),
            result: { summary: "", testChanges: [skip] },
          },
        ],
      },
      [{}, {}],
    );
    expect([run.status, rejections]).toEqual(["completed", []]);
    const [other] = Object.keys(otherSource);
    expect(run.caveats).toEqual([
      { kind: "test_changed", task: "a", message: expect.stringMatching(/old form fails: `[^`]*test_is_one`/) },
      {
        kind: "test_changed",
        task: "b",
        message: expect.stringMatching(/skipped: `[^`]*test_later`.*It needs the network/),
      },
      { kind: "unchecked", message: `No test loads \`${other}\`.` },
    ]);
    expect(project.calls("reviewer")[0].prompt).toMatch(
      /must rule on[\s\S]*test_is_one[\s\S]*Both versions[\s\S]*value == 1[\s\S]*value >= 1/,
    );
    expect(artifact(run, "decision-report.md")).toMatch(/^# .*\n\n## Caveats\n\n- test_changed/);

    const integration = await project.kapi("start", "integrate", "--yes");
    expect(integration.pendingDecision).not.toBeNull();
    expect(artifact(integration, "approval.md")).toMatch(/Caveats of the sources[\s\S]*test_is_one/);
  });

  it(`${name}: sees a test go that the task's own check does not run, and no caveat for code that a test loads`, async () => {
    const { run } = await start({ a: [{ ...source(2), ...tests(POSITIVE), ...otherSource, ...usesOther }] }, [
      { checks: ["true"] },
    ]);
    expect(run).toMatchObject({ status: "completed" });
    expect(run.caveats).toEqual([
      { kind: "test_changed", task: "a", message: expect.stringMatching(/removed: `[^`]*test_is_one`\.$/) },
    ]);
  });
}
