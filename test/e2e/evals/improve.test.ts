import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { useWorld } from "../../support/world.ts";
import { greeting, skillText, subject, writeSkill } from "./skills.ts";

const world = useWorld();
const textIn = (dir) => readFileSync(join(dir, "SKILL.md"), "utf8");

it("keeps only a revision that wins on held-out cases, takes feedback, and replaces the skill on approval", async () => {
  const reviser = ({ nth, prompt }) => ({
    revision: nth === 1 ? "Be warm." : `Talk like a sailor.${prompt.includes("Add a smile") ? " Smile." : ""}`,
  });
  const project = world.project({ roles: { subject, reviser } });
  const dir = writeSkill(project, "Be kind.", [greeting(1), greeting(2)]);
  await project.kapi("skill", "eval", dir, "--runs", "1", "--improve", "2");
  const run = await project.kapi("status", "1");
  expect(run).toMatchObject({
    pendingDecision: { kind: "approve_skill_revision" },
    eval: { rounds: [{ kept: false }, { kept: true, score: 100 }] },
  });
  expect(project.calls("reviser")[0].prompt.match(/Greet guest/g)).toHaveLength(1);
  expect((await project.kapi("revise", "1", "Add a smile")).eval.rounds).toHaveLength(3);
  expect(textIn(dir)).toBe(skillText("Be kind."));
  expect(await project.kapi("approve", "1")).toMatchObject({ status: "completed" });
  expect(textIn(dir)).toBe(skillText("Talk like a sailor. Smile."));
});

it("tunes a description, and leaves the rest of the skill alone", async () => {
  const project = world.project({
    roles: {
      selector: ({ prompt }) => ({
        skills: prompt.includes("greet: Use to welcome") && prompt.includes("Say hi") ? ["greet"] : [],
      }),
      reviser: { revision: "Use to welcome someone." },
    },
  });
  const queries = ["Say hi to Ann", "Say hi to Bo"].map((query) => ({ query, should_trigger: true }));
  const dir = writeSkill(project, "Be kind.", [], { "evals/triggers.json": queries });
  const { run_summary } = await project.kapi("skill", "eval", dir, "--triggers", "--runs", "1", "--yes");
  expect(run_summary.with_skill.pass_rate.mean).toBe(0);
  expect(textIn(dir)).toBe(skillText("Be kind.", "Use to welcome someone."));
});
