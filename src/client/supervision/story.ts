import type { RecordedEvent } from "../../domain/events.ts";
import type { Coverage } from "../../domain/integrate/coverage.ts";
import { INTEGRATE_FILES, type MergePlan } from "../../domain/integrate/state.ts";
import { DEPTHS } from "../../domain/interview/rules.ts";
import { LIMITS } from "../../domain/limits.ts";
import { createRedactor, mapStrings } from "../../domain/redact.ts";
import { deviationOf } from "../../domain/research/keep.ts";
import { type LedgerLine, RESEARCH_FILES } from "../../domain/research/state.ts";
import type { Checkpoint } from "../../domain/run.ts";
import { excerpt, withoutColour } from "../../domain/text.ts";
import { readLines } from "../../store/event-log.ts";
import { resolveReference } from "../../store/references.ts";
import type { RunFolder } from "../../store/run-folder.ts";
import type { Context } from "../context.ts";
import { gitOf } from "../repository.ts";
import { type RunReport, report } from "./report.ts";

/** A report with the payloads that a page shows. Secrets are redacted, and nothing is escaped yet. */
export interface Story extends RunReport {
  events: RecordedEvent[];
  /** The output of each piece of evidence that belongs to a task or failed, by reference. */
  outputs: Record<string, string>;
  /** By task; the whole run's is under "". */
  diffs: Record<string, string>;
  research?: { ledger: LedgerLine[]; deviation: number };
  integration?: { plan?: MergePlan; coverage?: Coverage };
  interview?: { ambiguities: number[]; threshold: number; answers: { question: string; answer: string }[] };
}

const OUTPUT_CHARS = 4000;

export async function story(context: Context, folder: RunFolder): Promise<Story> {
  const told = await report(context, folder);
  const state = folder.state();
  const shown = told.evidence.filter(
    ({ task, verdict, kind }) => task !== undefined || verdict === "fail" || kind === "review",
  );
  const outputs = shown.map(({ ref }) => [
    ref,
    excerpt(withoutColour(resolveReference(folder, ref).text ?? ""), OUTPUT_CHARS),
  ]);
  const whole = {
    ...told,
    events: folder.events(),
    outputs: Object.fromEntries(outputs),
    diffs: await diffsOf(context, state),
    ...ownPart(folder, state),
  };
  return mapStrings(whole, createRedactor(context.env).all);
}

async function diffsOf(context: Context, { work, base, head }: Checkpoint): Promise<Record<string, string>> {
  const from = "target" in work ? (work.target ?? base.commit) : base.commit;
  const ranges = "tasks" in work ? work.tasks : [{ id: "", base: from, commit: head }];
  const git = gitOf(context);
  const diffs: [string, string][] = [];
  for (const range of ranges) {
    if (!range.base || !range.commit || range.base === range.commit) continue;
    diffs.push([
      range.id,
      await git
        .patch(range.base, range.commit, LIMITS.promptDiffChars)
        .catch(() => "The repository no longer has this commit."),
    ]);
  }
  return Object.fromEntries(diffs);
}

function ownPart(
  folder: RunFolder,
  { work, answers }: Checkpoint,
): Pick<Story, "research" | "integration" | "interview"> {
  if ("noise" in work)
    return {
      research: { ledger: readLines(folder.path(RESEARCH_FILES.ledger)), deviation: deviationOf(work.noise.steps) },
    };
  if ("merges" in work)
    return {
      integration: { plan: folder.readJson(INTEGRATE_FILES.plan), coverage: folder.readJson(INTEGRATE_FILES.coverage) },
    };
  if (!("ambiguities" in work)) return {};
  const said = answers.map(({ question, answer }) => ({
    question: question.text,
    answer: resolveReference(folder, answer).text ?? "",
  }));
  return { interview: { ambiguities: work.ambiguities, threshold: DEPTHS[work.depth].threshold, answers: said } };
}
