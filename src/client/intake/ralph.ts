import { resolve } from "node:path";
import { LIMITS } from "../../domain/limits.ts";
import { bullets, code, page, section } from "../../domain/markdown.ts";
import { planScreen, RALPH_ROLES, ralphLimits } from "../../domain/ralph/pages.ts";
import { planProblems, planSchema } from "../../domain/ralph/plan.ts";
import { newRalphWork, RALPH_FILES } from "../../domain/ralph/state.ts";
import { setupLine, termsSection } from "../../domain/screen.ts";
import { oneLine, someOf } from "../../domain/text.ts";
import { badDocument, readDocument } from "../../system/documents.ts";
import type { Intake, TakeIn } from "./intake.ts";

export const takeInRalph: TakeIn<"ralph"> = (context, options, { commands }) => {
  if (options.plan === undefined) return fromGoal(options.goal);
  const source = { kind: "plan", path: resolve(context.cwd, options.plan) };
  const { value: plan, ignored } = readDocument(source, planSchema, "report");
  const problems = planProblems(plan, commands.verify);
  if (problems.length > 0)
    throw badDocument(
      source,
      someOf(problems, 3),
      "Correct the plan. A project's checks can also be set as verification.commands in .ilchul/config.json.",
    );
  if (ignored.length > 0) context.onProgress(`Ignored in the plan, as Kapi has no such keys: ${someOf(ignored)}`);
  const goal =
    options.goal ||
    plan.summary.trim() ||
    someOf(
      plan.tasks.map(({ title }) => title),
      3,
    );
  return {
    goal,
    work: newRalphWork(true),
    files: { [RALPH_FILES.plan]: `${JSON.stringify(plan, null, 2)}\n` },
    roles: ["builder", "reviewer"],
    changeType: "feat",
    preview(title, terms) {
      const { text, risk } = planScreen({ ...terms, title, goal, plan });
      return { screen: text, risk: risk.level, plan };
    },
  };
};

function fromGoal(goal: string): Intake<"ralph"> {
  return {
    goal,
    work: newRalphWork(false),
    files: {},
    roles: RALPH_ROLES,
    changeType: "feat",
    preview: (title, terms) => ({
      screen: page(
        title,
        `Goal: ${oneLine(goal, 400)}`,
        `A planner, a critic and an arbiter would agree on a plan in up to ${LIMITS.planningRounds} rounds. Nothing is built before you approve it.`,
        section(
          "Commands",
          bullets([
            setupLine(terms.commands),
            `The project's checks: ${terms.commands.verify.map(code).join(", ") || "none found, so the plan must bring its own"}`,
          ]),
        ),
        termsSection(terms, RALPH_ROLES, ralphLimits(terms.run.budget)),
      ),
    }),
  };
}
