import type { CallOutcome, RoleCall } from "../../src/core/calls.ts";
import type { ModeReport } from "../../src/core/reports.ts";
import type {} from "../../src/core/results.ts";
import { riskOf } from "../../src/core/risk.ts";
import type { Result } from "../../src/core/roles.ts";
import { type Decision, FILES } from "../../src/core/run.ts";
import { type Assessment, INTERVIEW_FILES, specGaps } from "../../src/modes/deep-interview/rules.ts";
import { specPage } from "../../src/modes/deep-interview/spec.ts";
import { bullets, page, section } from "../../src/text/markdown.ts";
import { count } from "../../src/text/text.ts";
import { callRole } from "../agent/call-role.ts";
import { describeAnswers, textOf } from "../agent/prompt.ts";
import type { ActivityContext } from "../run/context.ts";
import { discardPage, editedPage, storeDecision, writePage } from "../run/decision.ts";

type InterviewContext = ActivityContext<"deep-interview">;

export function assess(ctx: InterviewContext, call: RoleCall): Promise<CallOutcome<Assessment>> {
  writeTranscript(ctx);
  return callRole(ctx, call, {
    role: "assessor",
    commit: ctx.state.head,
    inputs: () => section("The spec as the user rewrote it", editedPage(ctx, INTERVIEW_FILES.context)),
    conclude({ clarity, spec, openQuestions }, reference) {
      discardPage(ctx, INTERVIEW_FILES.context);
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

export function presentSpec(ctx: InterviewContext): Decision {
  const { id, work } = ctx.state;
  if (!work.assessment) throw new Error("There is no assessment to make a spec of.");
  const { spec, openQuestions }: Result<"assessor"> = JSON.parse(textOf(ctx, work.assessment.reference));
  const gaps = specGaps(work);
  ctx.folder.writeJson(INTERVIEW_FILES.spec, spec);
  const context = writePage(ctx, INTERVIEW_FILES.context, specPage(spec, openQuestions, gaps));
  const progress = `Ambiguity is ${work.ambiguities.at(-1)?.toFixed(2)} after ${count(ctx.state.answers.length, "round")}. Approving builds nothing yet.`;
  const text = page(`Spec for ${id}`, progress, context.replace(/^# Spec\n+/, "").trimEnd());
  const files = [FILES.goal, INTERVIEW_FILES.context, INTERVIEW_FILES.spec];
  return storeDecision(ctx, {
    kind: "approve_interview_spec",
    text,
    risk: riskOf([]),
    contested: gaps.length > 0,
    files,
  });
}

function writeTranscript(ctx: InterviewContext): void {
  const revisions = ctx.state.revisions.map((revision) => textOf(ctx, revision));
  const text = page(
    "Interview",
    section("Goal", ctx.folder.read(FILES.goal)),
    section("Answers", describeAnswers(ctx)),
    section("Changes asked for in the spec", ...revisions),
  );
  ctx.folder.write(INTERVIEW_FILES.transcript, text);
}

export function interviewReport(ctx: InterviewContext): ModeReport {
  const { work, answers, status } = ctx.state;
  const gaps = specGaps(work);
  writeTranscript(ctx);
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
    followUp: status === "completed" ? `kapi start ${work.assessment?.suggestedMode} --interview ${ctx.state.id}` : "",
  };
}
