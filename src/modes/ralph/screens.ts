import type { Risk } from "../../core/risk.ts";
import type { Role } from "../../core/roles.ts";
import { poolLine, riskSection, setupLine, type Terms, termsSection } from "../../core/screen.ts";
import { blocks, bullets, code, page, section } from "../../text/markdown.ts";
import { count, oneLine, unique } from "../../text/text.ts";
import { criteriaProblems, numbered } from "./criteria.ts";
import { type PlanSource, sourceSection } from "./import/source.ts";
import { checksOf, closingChecks, type Plan, planRisk, type Task, verifyOf } from "./plan.ts";

export const RALPH_ROLES: readonly Role[] = ["planner", "critic", "arbiter", "builder", "reviewer", "resolver"];

const codes = (items: readonly string[]): string => items.map(code).join(", ");

/** One task in full, as builders, reviewers and people all read it. */
export function describeTask(task: Task, checks: readonly string[]): string {
  return blocks(
    `### ${task.id}: ${oneLine(task.title, 2000)}`,
    task.details.trim(),
    bullets([
      ...task.acceptance.map((criterion) => `Done when: ${criterion}`),
      task.covers?.length ? `Covers criteria: ${task.covers.join(", ")}` : undefined,
      task.dependsOn.length > 0 && `After: ${task.dependsOn.join(", ")}`,
      `Files: ${codes(task.files) || "any"}`,
      task.tests.length > 0 && `Tests: ${codes(task.tests)}`,
      `Checks: ${codes(checks)}`,
      task.red && "Red, then green: the checks must fail with the tests alone, and pass with the whole change",
      task.mayChangeNothing && "It may need no change, if all that it asks for holds already",
    ]),
  );
}

function tasksSection(plan: Plan, projectChecks: readonly string[], merged: ReadonlySet<string>): string {
  const describe = (task: Task): string =>
    merged.has(task.id)
      ? `### ${task.id}: ${oneLine(task.title)} (already merged)`
      : describeTask(task, checksOf(task, plan, projectChecks));
  return section("Tasks", ...plan.tasks.map(describe));
}

/** `IMPLEMENTATION_PLAN.md`. */
export function planPage(plan: Plan, projectChecks: readonly string[], criteria: readonly string[]): string {
  return page(
    "Implementation plan",
    plan.summary,
    section("Criteria", numbered(criteria)),
    tasksSection(plan, projectChecks, new Set()),
    section("Verification", bullets(verifyOf(plan, projectChecks).map(code))),
  );
}

export function ralphTerms(terms: Terms, roles = RALPH_ROLES): string {
  const { maxAttempts, maxWorkers } = terms.run.budget;
  const { extraFiles = 0 } = terms.settings;
  const allowance =
    extraFiles > 0
      ? `Allowance: each task may take ${count(extraFiles, "extra file")} of low risk without asking, but no existing test (runtime.extraFiles)`
      : "Allowance: a task may take no extra file without asking (runtime.extraFiles)";
  return `${termsSection(terms, roles, `${count(maxAttempts, "attempt")} a task, ${count(maxWorkers, "worker")}`)}\n${bullets([allowance])}`;
}

export interface PlanProposal extends Terms {
  title: string;
  goal: string;
  plan: Plan;
  /** The numbered criteria. By default the plan's own. */
  criteria?: readonly string[];
  merged?: ReadonlySet<string>;
  revisions?: readonly string[];
  objections?: string;
  /** The critic's findings that were no reason for another round. */
  remarks?: readonly string[];
  interview?: string;
  /** `IMPLEMENTATION_PLAN.md`, when a person has rewritten it. */
  edited?: string;
  source?: PlanSource;
  /** For a dry run, which shows the reading before the proofreader has seen it. */
  willProofread?: boolean;
}

export function planScreen(proposal: PlanProposal): { text: string; risk: Risk } {
  const { plan, commands, criteria = plan.criteria ?? [] } = proposal;
  const closing = closingChecks(plan, commands.verify);
  const risk = planRisk(plan, unique([...commands.baseSetup, ...commands.verify, ...closing]));
  const text = page(
    proposal.title,
    `Goal: ${oneLine(proposal.goal, 400)}`,
    proposal.interview && `Spec: from the interview ${proposal.interview}`,
    sourceSection(proposal.source, proposal.willProofread),
    plan.summary !== proposal.goal && (proposal.source ? section("Summary", plan.summary) : plan.summary),
    section("Changes you asked for", bullets((proposal.revisions ?? []).map((revision) => oneLine(revision, 400)))),
    section(
      "Criteria",
      numbered(criteria),
      bullets(criteriaProblems(plan, criteria).map((problem) => `Note: ${problem}`)),
    ),
    tasksSection(plan, commands.verify, proposal.merged ?? new Set()),
    section("The plan as you rewrote it, which builders and reviewers also read", proposal.edited),
    section(
      "Commands that Kapi will run",
      bullets([
        poolLine(commands),
        setupLine(commands),
        commands.verify.length > 0 && `Once on the base: ${codes(commands.verify)}`,
        `For each task its checks, and on the final commit: ${codes(closing)}`,
      ]),
    ),
    ralphTerms(proposal, proposal.willProofread ? ["proofreader", ...RALPH_ROLES] : RALPH_ROLES),
    riskSection(risk),
    section("Minor findings of the critic", bullets(proposal.remarks ?? [])),
    section("Open objections", proposal.objections),
  );
  return { text, risk };
}
