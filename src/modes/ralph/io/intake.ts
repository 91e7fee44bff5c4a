import { resolve } from "node:path";
import type { ProjectCommands } from "../../../core/config.ts";
import { KapiError } from "../../../core/errors.ts";
import { LIMITS } from "../../../core/limits.ts";
import type { Role } from "../../../core/roles.ts";
import { poolLine, setupLine } from "../../../core/screen.ts";
import type { Intake, IntakeReader, StartOptions } from "../../../project/intake.ts";
import { requireRemote } from "../../../project/repository.ts";
import { badDocument } from "../../../system/documents.ts";
import { bullets, code, page, section } from "../../../text/markdown.ts";
import { count, oneLine, someOf } from "../../../text/text.ts";
import { notBuiltMessage, SOURCE_FILES } from "../import/source.ts";
import { type Plan, planProblems, quickPlan } from "../plan.ts";
import { FIRST_READING } from "../proofread/reading.ts";
import { planScreen, RALPH_ROLES, ralphTerms } from "../screens.ts";
import { newRalphWork, RALPH_FILES } from "../state.ts";
import { type PlanFile, readPlanFile } from "./plan-file.ts";

export const ralphIntake: IntakeReader<"ralph"> = async (context, options, { commands }) => {
  if (commands.pool) await requireRemote(context, commands.pool.remote);
  if (options.proofread && options.plan === undefined)
    throw new KapiError(
      "usage",
      "--proofread checks how a plan's file was read, so it needs --plan.",
      "Add --plan <file>, or leave it out.",
    );
  if (options.quick) return fromQuickGoal(options, commands);
  if (options.plan === undefined) return fromGoal(options.goal, commands);
  const source = { kind: "plan", path: resolve(context.cwd, options.plan) };
  const file = readPlanFile(source, context.project.root, options.proofread);
  const { plan } = file;
  const willProofread = Boolean(options.proofread && file.source);
  if (options.proofread && !willProofread)
    context.onProgress("The plan is in Kapi's own format and is taken as written, so it needs no proofreader.");
  for (const line of remarksOn(file, willProofread)) context.onProgress(line);
  // A proofreader names no command, so its tasks would have no check.
  const problems =
    plan.tasks.length === 0 && commands.verify.length === 0
      ? ["nothing would check its tasks, since the project has no test command"]
      : planProblems(plan, commands.verify);
  if (problems.length > 0)
    throw badDocument(
      source,
      someOf(problems, 3),
      "Correct the plan. A project's checks can also be set as verification.commands in .ilchul/config.json.",
    );
  return fromPlan(options.goal || goalOf(file, willProofread), plan, commands, { ...file, willProofread });
};

/** The goal never changes, so it must name no task that a proofreader may yet drop. */
function goalOf({ plan, source }: PlanFile, willProofread: boolean): string {
  const titles = plan.tasks.map(({ title }) => title);
  return plan.summary.trim() || (willProofread ? `The plan in ${source?.documents[0]}` : someOf(titles, 3));
}

/** With --yes nobody reads the approval screen. A proofread run says what it left out once that is settled. */
function remarksOn({ ignored, source }: PlanFile, willProofread: boolean): string[] {
  const settled = willProofread ? undefined : source;
  return [
    settled && settled.skipped > 0 && `Skipped in the plan: ${count(settled.skipped, "finished item")}`,
    settled && notBuiltMessage(settled),
    ignored.length > 0 && `Ignored in the plan, as Kapi has no such keys: ${someOf(ignored)}`,
  ].flatMap((line) => line || []);
}

function fromQuickGoal({ goal, plan }: StartOptions & { goal: string }, commands: ProjectCommands): Intake<"ralph"> {
  if (plan !== undefined)
    throw new KapiError(
      "usage",
      "--quick makes the goal the one task, so it takes no --plan.",
      "Leave one of them out.",
    );
  if (goal === "") return fromGoal(goal, commands);
  if (commands.verify.length === 0)
    throw new KapiError(
      "no_checks",
      "--quick relies on the project's own checks, and Kapi found none.",
      "Set verification.commands in .ilchul/config.json, or leave --quick out so that a plan brings its own.",
    );
  return { ...fromPlan(goal, quickPlan(goal), commands), strategy: "quick" };
}

function fromPlan(
  goal: string,
  plan: Plan,
  commands: ProjectCommands,
  { source, copies = new Map(), refusal, willProofread }: Partial<PlanFile> & { willProofread?: boolean } = {},
): Intake<"ralph"> {
  const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;
  // A pool's workers have agents of their own.
  const roles: Role[] = commands.pool ? [] : ["builder", "reviewer"];
  return {
    goal,
    work: willProofread ? { ...newRalphWork(false), needsProofreading: true } : newRalphWork(true),
    strategy: "given-plan",
    files: {
      ...(willProofread
        ? { [FIRST_READING]: json({ plan, source, refusal }) }
        : { [RALPH_FILES.plan]: json(plan), ...(source && { [SOURCE_FILES.record]: json(source) }) }),
      ...Object.fromEntries([...copies].map(([name, text]) => [SOURCE_FILES.copies + name, text])),
    },
    roles: willProofread ? ["proofreader", ...roles] : roles,
    changeType: "feat",
    preview(title, terms) {
      const { text, risk } = planScreen({ ...terms, title, goal, plan, source, willProofread });
      return { screen: text, risk: risk.level, plan, ...(source && { planSource: source }) };
    },
  };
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
        `A planner and a critic would agree on a plan in up to ${LIMITS.planningRounds} rounds. Nothing is built before you approve it.`,
        section(
          "Commands",
          bullets([
            poolLine(terms.commands),
            setupLine(terms.commands),
            `The project's checks: ${terms.commands.verify.map(code).join(", ") || "none found, so the plan must bring its own"}`,
          ]),
        ),
        ralphTerms(terms),
      ),
    }),
  };
}
