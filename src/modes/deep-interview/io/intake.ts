import { KapiError } from "../../../core/errors.ts";
import { describeAgents } from "../../../core/screen.ts";
import type { IntakeReader } from "../../../project/intake.ts";
import { gitOf } from "../../../project/repository.ts";
import { page } from "../../../text/markdown.ts";
import { oneLine } from "../../../text/text.ts";
import { DEPTHS } from "../rules.ts";

const NOT_CODE = /^(\..*|readme.*|licen[cs]e.*|.*\.(md|txt)|docs)$/i;

export const interviewIntake: IntakeReader<"deep-interview"> = async (
  context,
  { goal, depth = "standard" },
  { base },
) => {
  if (!Object.hasOwn(DEPTHS, depth))
    throw new KapiError("bad_depth", `There is no depth "${depth}".`, `Use ${Object.keys(DEPTHS).join(", ")}.`);
  const names = await gitOf(context).list(["ls-tree", "--name-only", "-z", base.commit]);
  const project = names.every((name) => NOT_CODE.test(name)) ? "new" : "existing";
  const roles = ["interviewer", "assessor"] as const;
  const { rounds, threshold } = DEPTHS[depth];
  return {
    goal,
    work: { depth, project, assessment: null, ambiguities: [], done: false },
    strategy: depth,
    files: {},
    roles,
    changeType: null,
    preview: (title, { settings }) => ({
      screen: page(
        title,
        `Goal: ${oneLine(goal, 400)}`,
        `You would get up to ${rounds} questions, until ambiguity is at most ${threshold}. No command of the project runs.`,
        `Agents: ${describeAgents(settings, roles)}`,
      ),
    }),
  };
};
