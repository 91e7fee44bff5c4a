import { renderDiff } from "../../src/agents/prompt.ts";
import { isTestFile } from "../../src/checks/file-kinds.ts";
import type { CallOutcome, RoleCall } from "../../src/core/calls.ts";
import type { Evidence, Reference } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import type { Finding } from "../../src/core/results.ts";
import { minorOf } from "../../src/core/results.ts";
import type { Result } from "../../src/core/roles.ts";
import { matcher, scopeOf } from "../../src/core/scope.ts";
import { numbered } from "../../src/modes/ralph/criteria.ts";
import { listNotes, notesFor } from "../../src/modes/ralph/notes.ts";
import type { Task } from "../../src/modes/ralph/plan.ts";
import { scopePatterns } from "../../src/modes/ralph/plan.ts";
import type { Note } from "../../src/modes/ralph/state.ts";
import { REPAIR_PREFIX } from "../../src/modes/ralph/state.ts";
import type { Change } from "../../src/system/git.ts";
import { blocks, bullets, code, fenced, section } from "../../src/text/markdown.ts";
import { excerpt, oneLine } from "../../src/text/text.ts";
import { callRole } from "../agent/call-role.ts";
import { abridge } from "../agent/logged-call.ts";
import { renderSections, textOf } from "../agent/prompt.ts";
import { reviewEvidence } from "../agent/review.ts";
import { forHistory } from "../run/context.ts";
import { approvedPlan, criteriaFor, type RalphContext } from "./plan.ts";
import { describeSource } from "./plan-source.ts";
import { type Attempt, describeAssignment, onlyAddsTests, stateOfTask, taskOf } from "./task.ts";

type TaskReview = RoleCall & Attempt & { proof: Reference[]; testChanges?: Evidence; ofWhole?: boolean };

const NO_CHANGE =
  "There is none: the builder says that the task was already done. Read the code in this folder, and approve only if all that the task asks for holds as it is. Otherwise say `revise`, and what is missing.";

const TESTS_ALONE =
  "The change is tests alone, and they pass, so there was no red run. Approve only if the code that the task asks for is in this folder already, and the tests exercise it.";

/** With `ofWhole`, the task is the run's only one, so its review is also the closing review. */
export function reviewTask(ctx: RalphContext, call: TaskReview): Promise<CallOutcome<Evidence>> {
  const { task } = taskOf(ctx, call.task);
  return callRole(ctx, call, {
    role: "reviewer",
    commit: call.commit,
    async inputs(tree) {
      const diff = await renderDiff(tree.git, call.base, call.commit);
      const { report, lastReview } = stateOfTask(ctx, task.id);
      return blocks(
        describeAssignment(ctx, task.id),
        describeSource(ctx, "reviewer"),
        call.ofWhole && goalSection(ctx, "This task is the whole of the run."),
        exchangeSections(ctx, lastReview, report),
        findingsSection(notesFor(task, ctx.state.work)),
        onlyAddsTests(task, diff.changes) && TESTS_ALONE,
        beyondPlanSection(task, diff.changes),
        unnamedTestsSection(task, diff.changes),
        await changedExpectationsSection(ctx, call),
        renderSections(ctx, {
          [`The checks, as Kapi ran them${task.red ? " (red: on the base plus the tests alone)" : ""}`]: call.proof,
        }),
        section("The change", diff.changes.length > 0 ? diff.text : NO_CHANGE),
      );
    },
    conclude: (review) => judgedReview(ctx, call, review),
  });
}

/** Reads the whole branch against the goal. Each task has passed a review of its own, which saw only that task. */
export function reviewBranch(ctx: RalphContext, call: RoleCall & { commit: string }): Promise<CallOutcome<Evidence>> {
  const { base, evidence, work, caveats = [] } = ctx.state;
  const refusal = evidence.find(({ kind, verdict }) => kind === "review" && verdict !== "approve");
  const repair = work.tasks.findLast(({ id }) => id.startsWith(REPAIR_PREFIX));
  const plan = approvedPlan(ctx);
  const describe = ({ id, title, covers = [], acceptance }: Task): string =>
    [
      `${id}: ${title}${covers.length > 0 ? ` (covers ${covers.join(", ")})` : ""}`,
      bullets(acceptance.map((text) => `Done when: ${text}`)),
    ]
      .join("\n")
      .trim();
  return callRole(ctx, call, {
    role: "reviewer",
    commit: call.commit,
    inputs: async (tree) =>
      blocks(
        goalSection(
          ctx,
          "This is the closing review. Every task has passed its own review, so look for what is missing, and for what goes wrong between tasks.",
        ),
        section("The tasks that were merged", plan.summary, bullets(plan.tasks.map(describe))),
        describeSource(ctx, "reviewer"),
        section(
          "The closing checks",
          bullets(evidence.filter(({ kind }) => kind === "closeout").map(({ summary }) => summary)),
        ),
        exchangeSections(ctx, refusal, refusal && repair?.report),
        findingsSection(work.notes ?? []),
        section("What Kapi measured", bullets(caveats.map(({ message }) => message))),
        section("The whole change", (await renderDiff(tree.git, base.commit, call.commit)).text),
      ),
    conclude: (review) => judgedReview(ctx, call, review),
  });
}

/** What the last review found, and what the builder says now. */
function exchangeSections(ctx: RalphContext, review: Reference | undefined, report: Reference | undefined): string {
  const summary = report && (JSON.parse(textOf(ctx, report)) as Result<"builder">).summary.trim();
  return blocks(
    section(
      "The earlier review",
      review &&
        "Check that its findings are fixed or rightly answered, and that the repair broke nothing. Do not move the target.",
      review && fenced(excerpt(textOf(ctx, review), LIMITS.promptOutputChars / 2) || "It gave no finding."),
    ),
    section(
      review ? "The builder's reply, which is a claim" : "The builder's summary, which is a claim",
      summary && fenced(excerpt(summary, LIMITS.promptOutputChars / 2)),
    ),
  );
}

function findingsSection(notes: readonly Note[]): string {
  return section("Minor findings so far", listNotes(notes.filter(({ from }) => from !== "builder")));
}

function beyondPlanSection(task: Task, changes: readonly Change[]): string {
  const inPlan = scopeOf(scopePatterns(task));
  const beyond = changes.filter(({ path }) => !inPlan(path)).map(({ path }) => code(path));
  return section(
    "Files that it changed beyond the plan",
    bullets(beyond),
    beyond.length > 0 && "Approve only if the task needs each of these changes.",
  );
}

function goalSection(ctx: RalphContext, intro: string): string {
  const criteria = criteriaFor(ctx, approvedPlan(ctx));
  return section(
    "The goal as a whole",
    `${intro} Say \`revise\` if the change leaves out part of the run's goal.`,
    criteria.length > 0 && "Rule on each of these in `criteria`, and name the code or the test that shows it:",
    numbered(criteria),
  );
}

function unnamedTestsSection(task: Task, changes: readonly Change[]): string {
  const isNamed = matcher(task.tests);
  const unnamed = changes.filter(
    ({ status, path }) => status !== "A" && isTestFile(path) && !isNamed(path) && !task.files.includes(path),
  );
  return section(
    "Existing tests that changed, though the plan does not name them",
    bullets(unnamed.map(({ status, path }) => `${code(path)} was ${status === "D" ? "deleted" : "changed"}`)),
    unnamed.length > 0 &&
      "Approve only if the task called for each of these, and no test was weakened to make a check pass.",
  );
}

async function changedExpectationsSection(
  ctx: RalphContext,
  { testChanges, base, commit }: TaskReview,
): Promise<string> {
  if (!testChanges) return "";
  const paths = (testChanges.files ?? []).map((path) => `:(literal)${path}`);
  const versions =
    paths.length > 0 &&
    (await ctx.git.patch(base, commit, LIMITS.promptOutputChars * 2, ["--function-context", "--", ...paths]));
  return section(
    "Changed expectations, which you must rule on",
    "Kapi measured these. Rule on each in `testChanges`: approve it only if the task calls for the old behaviour to change. The user is told of each one that you approve.",
    excerpt(textOf(ctx, testChanges), LIMITS.promptOutputChars),
    versions && `Both versions:\n\n${fenced(versions, "diff")}`,
  );
}

/** A refused test change or an unmet criterion is a blocker, whatever the verdict says. */
function judgedReview(ctx: RalphContext, call: RoleCall & { commit: string }, review: Result<"reviewer">): Evidence {
  const { testChanges = [], criteria = [] } = review;
  const blockers = [
    ...testChanges
      .filter(({ approved }) => !approved)
      .map(({ test, reason = "" }) => `The change to ${test} is refused. ${reason}`),
    ...criteria
      .filter(({ met }) => !met)
      .map(({ number, evidence = "" }) => `Criterion ${number} is not met. ${evidence}`),
  ].map((message): Finding => ({ severity: "blocker", message: message.trim() }));
  const minor = minorOf(review.findings);
  const rulings = criteria
    .slice(0, LIMITS.listItems)
    .map((ruling) => ({ ...ruling, evidence: oneLine(forHistory(ctx, ruling.evidence ?? ""), 300) }));
  return reviewEvidence(
    ctx,
    call,
    { ...review, findings: [...review.findings, ...blockers] },
    {
      ...(rulings.length > 0 && { criteria: rulings }),
      ...(minor.length > 0 && { minorFindings: abridge(ctx, minor) }),
    },
  );
}
