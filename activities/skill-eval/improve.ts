import { writeFileSync } from "node:fs";
import { parseDocument } from "yaml";
import type { CallOutcome, RoleCall } from "../../src/core/calls.ts";
import { KapiError } from "../../src/core/errors.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { riskOf } from "../../src/core/risk.ts";
import type { Decision } from "../../src/core/run.ts";
import { roundsTable } from "../../src/modes/skill-eval/reports.ts";
import { bestVersion, EVAL_FILES, type Round, type Version } from "../../src/modes/skill-eval/rules.ts";
import { type EvalTrial, heldOut, scoreOf, tally } from "../../src/modes/skill-eval/trials.ts";
import { copyTree } from "../../src/store/skill-tree.ts";
import { readSkill } from "../../src/store/skills.ts";
import { readText, splitFrontMatter } from "../../src/system/documents.ts";
import { sha256, writeFile } from "../../src/system/files.ts";
import { blocks, bullets, fenced, page, section } from "../../src/text/markdown.ts";
import { clip, count, excerpt, oneLine } from "../../src/text/text.ts";
import { describeIntent } from "../agent/prompt.ts";
import { approvedText, forHistory } from "../run/context.ts";
import { storeDecision } from "../run/decision.ts";
import { callInFreshFolder } from "./folder.ts";
import { caseOf, casesOf, type EvalContext, trialsOf, versionDir } from "./records.ts";

const LONGEST_DESCRIPTION = 1024;
const MOST_FAILURES_SHOWN = 12;

function textOfVersion(ctx: EvalContext, version: Version): string {
  return readText({ kind: "skill", path: readSkill(versionDir(ctx, version)).path });
}

/** One failed run of each case that is not held out. */
function failuresToLearnFrom(ctx: EvalContext): EvalTrial[] {
  const hidden = heldOut(casesOf(ctx));
  const failed = trialsOf(ctx, [bestVersion(ctx.state.work)]).filter(
    (trial) => !hidden.includes(trial.index) && tally(trial).failed > 0,
  );
  return [...new Map(failed.map((trial) => [trial.index, trial])).values()];
}

/** Null unless every held-out case has a score: a revision must not win by breaking the hard ones. */
function heldOutScore(ctx: EvalContext, version: Version): number | null {
  const trials = trialsOf(ctx, [version]);
  const cases = heldOut(casesOf(ctx)).map((index) => trials.filter((trial) => trial.index === index));
  return cases.some((runs) => scoreOf(runs) === null) ? null : scoreOf(cases.flat());
}

export function canImprove(ctx: EvalContext): boolean {
  return (heldOutScore(ctx, bestVersion(ctx.state.work)) ?? 100) < 100;
}

export function reviseSkill(
  ctx: EvalContext,
  { version, ...call }: RoleCall & { version: Version },
): Promise<CallOutcome<string>> {
  const { work } = ctx.state;
  const best = bestVersion(work);
  const text = textOfVersion(ctx, best);
  const part = work.kind === "triggers" ? "description" : "body";
  return callInFreshFolder(ctx, call, {
    role: "reviser",
    inputs: () =>
      blocks(
        describeIntent(ctx),
        section("The skill", fenced(text, "markdown")),
        section(
          "Where it failed",
          ...failuresToLearnFrom(ctx)
            .slice(0, MOST_FAILURES_SHOWN)
            .map((trial) => describeFailure(ctx, trial)),
        ),
        section("Tried, and no better", bullets(work.rounds.map(({ kept, summary }) => !kept && summary))),
        section("What to write", REQUESTS[part]),
      ),
    conclude({ revision, summary }) {
      copyTree(versionDir(ctx, best), versionDir(ctx, version));
      writeFile(readSkill(versionDir(ctx, version)).path, rewrite(text, part, revision));
      return forHistory(ctx, oneLine(summary));
    },
  });
}

const REQUESTS = {
  description: `A new description, of at most ${LONGEST_DESCRIPTION} characters, that says what the skill does and when to load it.`,
  body: "The whole new body, without the front matter.",
};

function rewrite(text: string, part: keyof typeof REQUESTS, revision: string): string {
  const { head = "", body } = splitFrontMatter(text);
  if (part === "body") return `${blocks(head && `---\n${head}---`, splitFrontMatter(revision).body)}\n`;
  const fields = parseDocument(head);
  fields.set("description", clip(revision.replace(/\s+/g, " "), LONGEST_DESCRIPTION));
  return `---\n${fields.toString({ lineWidth: 0 })}---\n\n${body}\n`;
}

function describeFailure(ctx: EvalContext, trial: EvalTrial): string {
  return blocks(
    "### Request",
    fenced(caseOf(ctx, trial).prompt),
    "Response:",
    fenced(excerpt(trial.response, LIMITS.promptOutputChars)),
    "Not met:",
    bullets(trial.expectations.map(({ text, passed, evidence }) => !passed && `${text} (${evidence})`)),
  );
}

export function judgeRevision(ctx: EvalContext, version: Version): Omit<Round, "version" | "summary"> {
  const [score, toBeat] = [heldOutScore(ctx, version), heldOutScore(ctx, bestVersion(ctx.state.work))];
  if (score === null || toBeat === null) return { score, toBeat, kept: false };
  // What the user asked for need only do no harm, or feedback on a revision with full marks could never count.
  const answersFeedback = ctx.state.work.feedbackOpen && score === toBeat;
  return { score, toBeat, kept: score > toBeat || answersFeedback };
}

export async function presentRevision(ctx: EvalContext): Promise<Decision> {
  const { work } = ctx.state;
  const best = bestVersion(work);
  const [before, after] = [readSkill(versionDir(ctx, "given")).path, readSkill(versionDir(ctx, best)).path];
  ctx.folder.write(EVAL_FILES.proposal, textOfVersion(ctx, best));
  const { stdout } = await ctx.git.attempt([
    "diff",
    "--no-index",
    "--no-color",
    "--no-ext-diff",
    "--text",
    "--",
    before,
    after,
  ]);
  const cases = casesOf(ctx);
  const text = page(
    `A revision of ${work.name}`,
    `Approving replaces the SKILL.md in ${work.path} with ${best}. The old text stays in ${before}.`,
    `Scores are out of 100, on the ${heldOut(cases).length} of ${count(cases.length, "case")} that the reviser never saw.`,
    roundsTable(work.rounds),
    section("The change", fenced(stdout.slice(Math.max(0, stdout.indexOf("\n@@") + 1)), "diff")),
  );
  return storeDecision(ctx, {
    kind: "approve_skill_revision",
    text,
    risk: riskOf([]),
    contested: false,
    files: [EVAL_FILES.proposal],
  });
}

export function replaceSkill(ctx: EvalContext): string {
  const text = approvedText(ctx, EVAL_FILES.proposal);
  const current = readSkill(ctx.state.work.path);
  const measured = readSkill(versionDir(ctx, "given"));
  if (![measured.sha256, sha256(text)].includes(current.sha256)) {
    throw new KapiError(
      "skill_changed",
      `${current.path} was edited during the eval, and replacing it would lose that.`,
      `Merge ${ctx.folder.path(EVAL_FILES.proposal)} by hand and cancel the run, or undo the edit.`,
    );
  }
  // In place, so that the user's file keeps its mode and any link to it.
  writeFileSync(current.path, text);
  return current.path;
}
