import { writeFileSync } from "node:fs";
import { parseDocument } from "yaml";
import type { CallOutcome, RoleCall } from "../../src/domain/calls.ts";
import { KapiError } from "../../src/domain/errors.ts";
import { roundsTable } from "../../src/domain/evals/pages.ts";
import { bestVersion, EVAL_FILES, type Round, type Version } from "../../src/domain/evals/rules.ts";
import { heldOut, scoreOf, type Trial, tally } from "../../src/domain/evals/trials.ts";
import { LIMITS } from "../../src/domain/limits.ts";
import { blocks, bullets, fenced, page, section } from "../../src/domain/markdown.ts";
import { riskOf } from "../../src/domain/risk.ts";
import type { Decision } from "../../src/domain/run.ts";
import { clip, count, excerpt, oneLine } from "../../src/domain/text.ts";
import { copyTree } from "../../src/store/skill-tree.ts";
import { readSkill } from "../../src/store/skills.ts";
import { readText, splitFrontMatter } from "../../src/system/documents.ts";
import { sha256, writeFile } from "../../src/system/files.ts";
import { offer } from "../decision.ts";
import { describeIntent } from "../prompt.ts";
import { approvedText, forHistory } from "../site.ts";
import { callInFreshFolder } from "./folder.ts";
import { caseOf, casesOf, type EvalSite, trialsOf, versionDir } from "./records.ts";

const LONGEST_DESCRIPTION = 1024;
const MOST_FAILURES_SHOWN = 12;

function textOfVersion(site: EvalSite, version: Version): string {
  return readText({ kind: "skill", path: readSkill(versionDir(site, version)).path });
}

/** One failed run of each case that is not held out. */
function failuresToLearnFrom(site: EvalSite): Trial[] {
  const hidden = heldOut(casesOf(site));
  const failed = trialsOf(site, [bestVersion(site.state.work)]).filter(
    (trial) => !hidden.includes(trial.index) && tally(trial).failed > 0,
  );
  return [...new Map(failed.map((trial) => [trial.index, trial])).values()];
}

/** Null unless every held-out case has a score: a revision must not win by breaking the hard ones. */
function heldOutScore(site: EvalSite, version: Version): number | null {
  const trials = trialsOf(site, [version]);
  const cases = heldOut(casesOf(site)).map((index) => trials.filter((trial) => trial.index === index));
  return cases.some((runs) => scoreOf(runs) === null) ? null : scoreOf(cases.flat());
}

export function canImprove(site: EvalSite): boolean {
  return (heldOutScore(site, bestVersion(site.state.work)) ?? 100) < 100;
}

export function reviseSkill(
  site: EvalSite,
  { version, ...call }: RoleCall & { version: Version },
): Promise<CallOutcome<string>> {
  const { work } = site.state;
  const best = bestVersion(work);
  const text = textOfVersion(site, best);
  const part = work.kind === "triggers" ? "description" : "body";
  return callInFreshFolder(site, call, {
    role: "reviser",
    inputs: () =>
      blocks(
        describeIntent(site),
        section("The skill", fenced(text, "markdown")),
        section(
          "Where it failed",
          ...failuresToLearnFrom(site)
            .slice(0, MOST_FAILURES_SHOWN)
            .map((trial) => describeFailure(site, trial)),
        ),
        section("Tried, and no better", bullets(work.rounds.map(({ kept, summary }) => !kept && summary))),
        section("What to write", REQUESTS[part]),
      ),
    conclude({ revision, summary }) {
      copyTree(versionDir(site, best), versionDir(site, version));
      writeFile(readSkill(versionDir(site, version)).path, rewrite(text, part, revision));
      return forHistory(site, oneLine(summary));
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

function describeFailure(site: EvalSite, trial: Trial): string {
  return blocks(
    "### Request",
    fenced(caseOf(site, trial).prompt),
    "Response:",
    fenced(excerpt(trial.response, LIMITS.promptOutputChars)),
    "Not met:",
    bullets(trial.expectations.map(({ text, passed, evidence }) => !passed && `${text} (${evidence})`)),
  );
}

export function judgeRevision(site: EvalSite, version: Version): Omit<Round, "version" | "summary"> {
  const [score, toBeat] = [heldOutScore(site, version), heldOutScore(site, bestVersion(site.state.work))];
  if (score === null || toBeat === null) return { score, toBeat, kept: false };
  // What the user asked for need only do no harm, or feedback on a revision with full marks could never count.
  const answersFeedback = site.state.work.feedbackOpen && score === toBeat;
  return { score, toBeat, kept: score > toBeat || answersFeedback };
}

export async function presentRevision(site: EvalSite): Promise<Decision> {
  const { work } = site.state;
  const best = bestVersion(work);
  const [before, after] = [readSkill(versionDir(site, "given")).path, readSkill(versionDir(site, best)).path];
  site.folder.write(EVAL_FILES.proposal, textOfVersion(site, best));
  const { stdout } = await site.git.attempt([
    "diff",
    "--no-index",
    "--no-color",
    "--no-ext-diff",
    "--text",
    "--",
    before,
    after,
  ]);
  const cases = casesOf(site);
  const text = page(
    `A revision of ${work.name}`,
    `Approving replaces the SKILL.md in ${work.path} with ${best}. The old text stays in ${before}.`,
    `Scores are out of 100, on the ${heldOut(cases).length} of ${count(cases.length, "case")} that the reviser never saw.`,
    roundsTable(work.rounds),
    section("The change", fenced(stdout.slice(Math.max(0, stdout.indexOf("\n@@") + 1)), "diff")),
  );
  return offer(site, {
    kind: "approve_skill_revision",
    text,
    risk: riskOf([]),
    contested: false,
    files: [EVAL_FILES.proposal],
  });
}

export function replaceSkill(site: EvalSite): string {
  const text = approvedText(site, EVAL_FILES.proposal);
  const current = readSkill(site.state.work.path);
  const measured = readSkill(versionDir(site, "given"));
  if (![measured.sha256, sha256(text)].includes(current.sha256)) {
    throw new KapiError(
      "skill_changed",
      `${current.path} was edited during the eval, and replacing it would lose that.`,
      `Merge ${site.folder.path(EVAL_FILES.proposal)} by hand and cancel the run, or undo the edit.`,
    );
  }
  // In place, so that the user's file keeps its mode and any link to it.
  writeFileSync(current.path, text);
  return current.path;
}
