import { resolve } from "node:path";
import type { ProjectCommands } from "../../../core/config.ts";
import { LIMITS } from "../../../core/limits.ts";
import { poolLine, setupLine, termsSection } from "../../../core/screen.ts";
import type { Context } from "../../../project/context.ts";
import type { Intake, IntakeReader } from "../../../project/intake.ts";
import { requireRemote } from "../../../project/repository.ts";
import { badDocument, parseData, readText, type Source, validate } from "../../../system/documents.ts";
import { bullets, code, page, section } from "../../../text/markdown.ts";
import { count, oneLine, someOf } from "../../../text/text.ts";
import { type Plan, planProblems, planSchema } from "../plan.ts";
import { fromData, fromMarkdown } from "../plan-import.ts";
import { planScreen, RALPH_ROLES, ralphLimits } from "../screens.ts";
import { newRalphWork, RALPH_FILES } from "../state.ts";

export const ralphIntake: IntakeReader<"ralph"> = async (context, options, { commands }) => {
  if (commands.pool) await requireRemote(context, commands.pool.remote);
  if (options.plan === undefined) return fromGoal(options.goal, commands);
  const source = { kind: "plan", path: resolve(context.cwd, options.plan) };
  const plan = readPlan(context, source);
  const problems = planProblems(plan, commands.verify);
  if (problems.length > 0)
    throw badDocument(
      source,
      someOf(problems, 3),
      "Correct the plan. A project's checks can also be set as verification.commands in .ilchul/config.json.",
    );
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
    strategy: "given-plan",
    files: { [RALPH_FILES.plan]: `${JSON.stringify(plan, null, 2)}\n` },
    // A pool's workers have agents of their own.
    roles: commands.pool ? [] : ["builder", "reviewer"],
    changeType: "feat",
    preview(title, terms) {
      const { text, risk } = planScreen({ ...terms, title, goal, plan });
      return { screen: text, risk: risk.level, plan };
    },
  };
};

function readPlan({ onProgress }: Context, source: Source): Plan {
  const text = readText(source);
  const isMarkdown =
    /\.(md|markdown)$/i.test(source.path) ||
    (!/\.(jsonc?|ya?ml)$/i.test(source.path) && /^[ \t]*[-*+] \[[ x]\]/im.test(text));
  const translated = isMarkdown ? fromMarkdown(text) : fromData(parseData(source, text));
  if ("problems" in translated) throw badDocument(source, someOf(translated.problems, 3));
  const { value, ignored } = validate(source, planSchema, translated.plan, "report");
  if (translated.skipped > 0) onProgress(`Skipped in the plan: ${count(translated.skipped, "finished item")}`);
  if (ignored.length > 0) onProgress(`Ignored in the plan, as Kapi has no such keys: ${someOf(ignored)}`);
  return value;
}

function fromGoal(goal: string, { pool }: ProjectCommands): Intake<"ralph"> {
  return {
    goal,
    work: newRalphWork(false),
    strategy: "consensus",
    files: {},
    roles: pool ? ["planner"] : RALPH_ROLES,
    changeType: "feat",
    preview: (title, terms) => ({
      screen: page(
        title,
        `Goal: ${oneLine(goal, 400)}`,
        `A planner, a critic and an arbiter would agree on a plan in up to ${LIMITS.planningRounds} rounds. Nothing is built before you approve it.`,
        section(
          "Commands",
          bullets([
            poolLine(terms.commands),
            setupLine(terms.commands),
            `The project's checks: ${terms.commands.verify.map(code).join(", ") || "none found, so the plan must bring its own"}`,
          ]),
        ),
        termsSection(terms, RALPH_ROLES, ralphLimits(terms.run.budget)),
      ),
    }),
  };
}
