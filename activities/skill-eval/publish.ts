import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { safeName } from "../../src/core/names.ts";
import type { ModeReport } from "../../src/core/reports.ts";
import { hasEnded } from "../../src/core/run.ts";
import { type Benchmark, benchmarkOf, sideOf } from "../../src/modes/skill-eval/benchmark.ts";
import { benchmarkPage, htmlReport, junitReport, roundsTable } from "../../src/modes/skill-eval/reports.ts";
import { EVAL_FILES, sidesOf } from "../../src/modes/skill-eval/rules.ts";
import { type EvalTrial, tally } from "../../src/modes/skill-eval/trials.ts";
import { listFolder, remove, writeFile, writeFileOnce, writeJson } from "../../src/system/files.ts";
import { bullets } from "../../src/text/markdown.ts";
import { count } from "../../src/text/text.ts";
import { foldersOf } from "./folder.ts";
import { casesOf, copyOutputs, type EvalContext, trialsOf } from "./records.ts";

const CLAIM = "workspace.txt";

/** Returns the folder that holds the results. */
export function writeBenchmark(ctx: EvalContext): string {
  const { folder, state } = ctx;
  const cases = casesOf(ctx);
  const trials = trialsOf(ctx, sidesOf(state.work));
  const benchmark = benchmarkOf(state.work, cases, trials, state.createdAt);
  const dir = state.work.publish ? claimIteration(ctx) : folder.path("results");
  for (const trial of trials) {
    writeTrial(
      ctx,
      trial,
      join(dir, `eval-${safeName(String(cases[trial.index]?.id))}`, sideOf(trial), `run-${trial.run}`),
    );
  }
  writeFile(
    join(dir, "report.html"),
    htmlReport(
      benchmark,
      cases.map(({ prompt }) => prompt),
      trials.map(({ response }) => response),
    ),
  );
  writeFile(join(dir, "junit.xml"), junitReport(benchmark));
  for (const place of [dir, folder.dir]) {
    writeFile(join(place, EVAL_FILES.page), benchmarkPage(benchmark));
    writeJson(join(place, EVAL_FILES.benchmark), benchmark);
  }
  return dir;
}

function claimIteration({ folder, state: { work } }: EvalContext): string {
  const claimed = folder.read(CLAIM);
  if (claimed) return claimed;
  const workspace = join(dirname(work.path), `${work.name}-workspace`);
  const numbers = listFolder(workspace).map((name) => Number(/^iteration-(\d+)$/.exec(name)?.[1] ?? 0));
  const dir = join(workspace, `iteration-${Math.max(0, ...numbers) + 1}`);
  writeFileOnce(join(workspace, ".gitignore"), "*\n");
  // Fails if another eval has just taken the number, and the retry takes the next.
  mkdirSync(dir);
  folder.write(CLAIM, dir);
  return dir;
}

function writeTrial(ctx: EvalContext, trial: EvalTrial, dir: string): void {
  const { expectations, error, seconds, tokens, response } = trial;
  copyOutputs(ctx, trial, join(dir, "outputs"));
  writeFile(join(dir, "outputs", "response.md"), response);
  writeJson(join(dir, "grading.json"), { expectations, summary: tally(trial), error });
  writeJson(join(dir, "timing.json"), {
    total_tokens: tokens,
    duration_ms: Math.round(seconds * 1000),
    total_duration_seconds: seconds,
  });
}

export function evalReport(ctx: EvalContext): ModeReport {
  const { work } = ctx.state;
  if (hasEnded(ctx.state)) remove(foldersOf(ctx));
  return {
    inspected: `${work.path}: ${count(casesOf(ctx).length, "case")}, ${count(work.runs, "run")} of each.`,
    conditions:
      "Kapi's own assertions, then a grader that is not told the side. A revision must win on the held-out cases.",
    options: roundsTable(work.rounds),
    rationale: bullets(ctx.folder.readJson<Benchmark>(EVAL_FILES.benchmark)?.notes ?? []),
    risks: "",
    followUp: work.results ? `Read ${join(work.results, "report.html")}.` : "",
  };
}
