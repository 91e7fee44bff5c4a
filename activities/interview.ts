import type { CallOutcome, RoleCall } from "../src/domain/calls.ts";
import { type Assessment, INTERVIEW_FILES, specGaps } from "../src/domain/interview/rules.ts";
import { specPage } from "../src/domain/interview/spec.ts";
import { bullets, page, section } from "../src/domain/markdown.ts";
import type { Account } from "../src/domain/reports.ts";
import type { Result } from "../src/domain/results.ts";
import { riskOf } from "../src/domain/risk.ts";
import { type Decision, FILES } from "../src/domain/run.ts";
import { count } from "../src/domain/text.ts";
import { callRole } from "./agent.ts";
import { discardPage, editedPage, offer, writePage } from "./decision.ts";
import { describeAnswers, textOf } from "./prompt.ts";
import type { Site } from "./site.ts";

type InterviewSite = Site<"deep-interview">;

export function assess(site: InterviewSite, call: RoleCall): Promise<CallOutcome<Assessment>> {
  writeTranscript(site);
  return callRole(site, call, {
    role: "assessor",
    commit: site.state.head,
    inputs: () => section("The spec as the user rewrote it", editedPage(site, INTERVIEW_FILES.context)),
    conclude({ clarity, spec, openQuestions }, reference) {
      discardPage(site, INTERVIEW_FILES.context);
      return {
        clarity,
        successCriteria: spec.successCriteria.length,
        openQuestions: openQuestions.length,
        suggestedMode: spec.suggestedMode,
        reference,
      };
    },
  });
}

export function presentSpec(site: InterviewSite): Decision {
  const { id, work } = site.state;
  if (!work.assessment) throw new Error("There is no assessment to make a spec of.");
  const { spec, openQuestions }: Result<"assessor"> = JSON.parse(textOf(site, work.assessment.reference));
  const gaps = specGaps(work);
  site.folder.writeJson(INTERVIEW_FILES.spec, spec);
  const context = writePage(site, INTERVIEW_FILES.context, specPage(spec, openQuestions, gaps));
  const standing = `Ambiguity is ${work.ambiguities.at(-1)?.toFixed(2)} after ${count(site.state.answers.length, "round")}. Approving builds nothing yet.`;
  const text = page(`Spec for ${id}`, standing, context.replace(/^# Spec\n+/, "").trimEnd());
  const files = [FILES.goal, INTERVIEW_FILES.context, INTERVIEW_FILES.spec];
  return offer(site, { kind: "approve_interview_spec", text, risk: riskOf([]), contested: gaps.length > 0, files });
}

function writeTranscript(site: InterviewSite): void {
  const revisions = site.state.revisions.map((revision) => textOf(site, revision));
  const text = page(
    "Interview",
    section("Goal", site.folder.read(FILES.goal)),
    section("Answers", describeAnswers(site)),
    section("Changes asked for in the spec", ...revisions),
  );
  site.folder.write(INTERVIEW_FILES.transcript, text);
}

export function interviewAccount(site: InterviewSite): Account {
  const { work, answers, status } = site.state;
  const gaps = specGaps(work);
  writeTranscript(site);
  return {
    inspected: `${count(answers.length, "answer")}, all in ${INTERVIEW_FILES.transcript}. Ambiguity by round: ${work.ambiguities.map((value) => value.toFixed(2)).join(", ") || "not rated"}.`,
    conditions: `At the depth "${work.depth}": low ambiguity, no unclear dimension, a success criterion, and no open question.`,
    options: "",
    rationale:
      status !== "completed"
        ? ""
        : gaps.length === 0
          ? "The spec met every condition."
          : "The spec was approved with its gaps.",
    risks: bullets(gaps),
    followUp: status === "completed" ? `kapi start ${work.assessment?.suggestedMode} --interview ${site.state.id}` : "",
  };
}
