import type { Caveat } from "../../core/caveats.ts";
import { describeCaveat } from "../../core/caveats.ts";
import type { Risk } from "../../core/risk.ts";
import type { Role } from "../../core/roles.ts";
import { riskSection, setupLine, type Terms, termsSection } from "../../core/screen.ts";
import { blocks, bullets, code, page, section, table } from "../../text/markdown.ts";
import { count, oneLine, short, someOf, unique } from "../../text/text.ts";
import type { Coverage } from "./coverage.ts";
import { PLAN_EDITS_HELP } from "./plan-edits.ts";
import { conflictsBetween, type MergePlan, TARGET } from "./state.ts";

export const INTEGRATE_ROLES: readonly Role[] = ["resolver", "reviewer", "advocate", "critic", "arbiter"];

/** What looking at the repository showed, beside the plan itself. */
export interface Inspection {
  plan: MergePlan;
  /** Where `dev` is, or null. */
  target: string | null;
  /** What a person should know before approving. */
  notes: string[];
  /** Whether a source would bring commits that no run has proved. */
  carriesMore: boolean;
  risk: Risk;
}

export function checksOfPlan({ sources }: Pick<MergePlan, "sources">, projectChecks: readonly string[]): string[] {
  return unique([...projectChecks, ...sources.flatMap(({ checks }) => checks)]);
}

export function hasChangedTests({ sources }: MergePlan): boolean {
  return sources.some(({ caveats }) => caveats?.some(({ kind }) => kind === "test_changed"));
}

/** What stays true of the sources' work once it is merged. Old failures are measured again on the merged commit. */
export function inheritedCaveats({ sources }: MergePlan): Caveat[] {
  return sources.flatMap(({ id, caveats = [] }) =>
    caveats
      .filter(({ kind }) => kind !== "failing_on_base")
      .map(({ kind, message }) => ({ kind, message: `From ${id}: ${message}` })),
  );
}

function conflictList({ conflicts }: MergePlan): string {
  return (
    bullets(conflicts.map(({ between, files }) => `${between.join(" and ")}: ${someOf(files.map(code), 10)}`)) ||
    "None."
  );
}

/** `conflict-matrix.md`. */
export function matrixPage(plan: MergePlan): string {
  const names = [TARGET, ...plan.sources.map(({ id }) => id)];
  const cell = (a: string, b: string): string => {
    const files = conflictsBetween(plan, a, b);
    return a === b ? "" : files ? count(files.length, "file") : "clean";
  };
  return page(
    "Conflict matrix",
    table(
      ["", ...names],
      names.map((a) => [a, ...names.map((b) => cell(a, b))]),
    ),
    section("Conflicts", conflictList(plan)),
  );
}

export function describeSources({ sources }: MergePlan): string {
  return blocks(
    ...sources.map(({ id, goal, commit, units, criteria, includes }, index) =>
      blocks(
        `### ${index + 1}. ${id} at ${short(commit)}${includes ? `, with ${includes.join(" and ")}, which it builds on` : ""}`,
        oneLine(goal, 600 * (1 + (includes?.length ?? 0))),
        bullets([
          ...units.map((unit) => `${unit.id}: ${unit.title}`),
          ...criteria.map((criterion) => `Must hold: ${criterion}`),
        ]),
      ),
    ),
  );
}

/** `merge-plan.md`, and the top of the approval screen. */
export function mergePlanPage({ plan, target, notes }: Inspection, { run, commands }: Terms): string {
  return page(
    "Merge plan",
    target
      ? `Target: ${TARGET} at ${short(target)}.`
      : `There is no ${TARGET} yet. It will be made, from ${run.base.name} at ${short(run.base.commit)}.`,
    plan.catchUp &&
      `${plan.catchUp.ref} has all of ${TARGET} and has moved on, so ${TARGET} is first brought up to it, at ${short(plan.catchUp.commit)}.`,
    bullets([...notes, ...plan.accepted.map((path) => `You allow a resolution to drop a side in ${code(path)}.`)]),
    section(
      "Caveats of the sources",
      bullets(
        plan.sources.flatMap(({ id, caveats = [] }) => caveats.map((caveat) => `${id}, ${describeCaveat(caveat)}`)),
      ),
      hasChangedTests(plan) && "`--yes` does not cover a changed test.",
    ),
    section("Sources, in order", describeSources(plan)),
    section("Conflicts", conflictList(plan)),
    section(
      "Commands that Kapi will run",
      bullets([
        setupLine(commands),
        ...checksOfPlan(plan, commands.verify).map((check) => `On the merged commit: ${code(check)}`),
        ...plan.sources.flatMap(({ id, benchmark }) =>
          benchmark ? `To measure the gain of ${id} again: ${code(benchmark.script.trim())}` : [],
        ),
      ]),
    ),
  );
}

export function mergeScreen(
  title: string,
  planPage: string,
  inspection: Inspection,
  terms: Terms & { objections?: string },
): string {
  return page(
    title,
    planPage.replace(/^# Merge plan\n+/, "").trimEnd(),
    termsSection(terms, INTEGRATE_ROLES, `${count(terms.run.budget.maxAttempts, "attempt")} a conflict`),
    riskSection(inspection.risk),
    section("Open objections", terms.objections),
    `To change the plan, revise with ${PLAN_EDITS_HELP}.`,
  );
}

export function describeCoverage({ units, hunks, duplicates, excluded }: Coverage): string {
  const ownedBy = (owner: string): number => hunks.filter(({ owners }) => owners.includes(owner)).length;
  const unexpected = hunks.filter(({ owners }) => owners.length === 0).map(({ path, line }) => `${path}:${line}`);
  return blocks(
    table(
      ["Source", "Work", "In the result", "Where it differs"],
      units.map(({ source, id, title, fate, files }) => [source, `${id}: ${title}`, fate, someOf(files)]),
    ),
    bullets([
      `Hunks: ${
        unique(hunks.flatMap(({ owners }) => owners))
          .map((owner) => `${ownedBy(owner)} from ${owner}`)
          .join(", ") || "none"
      }`,
      `Unexpected changes: ${someOf(unexpected, 20) || "none"}`,
      `Duplicate changes: ${
        someOf(
          duplicates.map(({ path, sources }) => `${path} (${sources.join(" and ")})`),
          20,
        ) || "none"
      }`,
      `Changes to excluded scope: ${
        someOf(
          excluded.map(({ path, excludedBy }) => `${path} (excluded by ${excludedBy})`),
          20,
        ) || "none"
      }`,
    ]),
  );
}
