import type { CallOutcome, PromptSections, RoleCall } from "../../src/core/calls.ts";
import type { Reference } from "../../src/core/evidence.ts";
import { safeName } from "../../src/core/names.ts";
import { notBuiltMessage, SOURCE_FILES } from "../../src/modes/ralph/import/source.ts";
import { planProblems } from "../../src/modes/ralph/plan.ts";
import { applyCorrections } from "../../src/modes/ralph/proofread/apply.ts";
import { describeReading, withLineNumbers } from "../../src/modes/ralph/proofread/prompt.ts";
import { FIRST_READING, type Reading } from "../../src/modes/ralph/proofread/reading.ts";
import { RALPH_FILES } from "../../src/modes/ralph/state.ts";
import { blocks, bullets } from "../../src/text/markdown.ts";
import { count, someOf } from "../../src/text/text.ts";
import { callRole } from "../agent/call-role.ts";
import { renderSections, textOf } from "../agent/prompt.ts";
import { forHistory, storedCommands } from "../run/context.ts";
import type { RalphContext } from "./plan.ts";

const NUMBERED_COPY = "drafts/plan-with-line-numbers.txt";

export interface ProofreadOutcome {
  /** Whether `plan.json` now holds the corrected plan. */
  drafted: boolean;
  summary: string;
  /** If Kapi could not apply the corrections: they, and its reasons. */
  refused?: Reference[];
}

/** Has the first reading corrected. That file never changes, so a repeat writes the same plan. */
export function proofreadPlan(
  ctx: RalphContext,
  call: RoleCall & { commit: string; given: PromptSections },
): Promise<CallOutcome<ProofreadOutcome>> {
  const { folder } = ctx;
  const first: Reading = JSON.parse(textOf(ctx, `artifact://${FIRST_READING}`));
  const text = textOf(ctx, `artifact://${SOURCE_FILES.copies}${first.source.documents[0]}`);
  return callRole(ctx, call, {
    role: "proofreader",
    commit: call.commit,
    inputs: () => {
      const numbered = { text: withLineNumbers(text), path: folder.path(NUMBERED_COPY) };
      folder.write(NUMBERED_COPY, numbered.text);
      return blocks(describeReading(first, numbered), renderSections(ctx, call.given));
    },
    conclude: (corrections, reference): ProofreadOutcome => {
      const read = applyCorrections(first, text, corrections);
      const problems = "problems" in read ? read.problems : planProblems(read.plan, storedCommands(ctx).verify);
      if ("problems" in read || problems.length > 0) {
        const reasons = folder.write(`drafts/${safeName(call.step)}.md`, `${bullets(problems)}\n`);
        return { drafted: false, summary: forHistory(ctx, someOf(problems, 3)), refused: [reference, reasons] };
      }
      const { plan, source } = read;
      const drafted = plan.tasks.length > 0;
      folder.writeJson(SOURCE_FILES.record, source);
      if (drafted) folder.writeJson(RALPH_FILES.plan, plan);
      const made = count(source.proofread?.corrections.length ?? 0, "correction");
      const lines = [
        drafted ? `The proofreader made ${made}: ${source.proofread?.summary}` : source.proofread?.summary,
        notBuiltMessage(source),
      ];
      return { drafted, summary: forHistory(ctx, lines.filter(Boolean).join("\n")) };
    },
  });
}
