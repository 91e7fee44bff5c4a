import { type Html, html, htmlDocument } from "../../text/html.ts";
import { bullets, page, table } from "../../text/markdown.ts";
import { oneLine } from "../../text/text.ts";
import { type Benchmark, type BenchmarkRun, byCase, DIGITS, MEASURES, SIDES, type Side } from "./benchmark.ts";
import type { Round } from "./rules.ts";
import { scoreOf } from "./trials.ts";

type Grid = [header: string[], rows: string[][]];

const MEASURE_NAMES = { pass_rate: "Pass rate", time_seconds: "Seconds", tokens: "Tokens" };

function sidesIn({ metadata }: Benchmark): Side[] {
  return metadata.against === null ? ["with_skill"] : [...SIDES];
}

function sideName({ metadata: { against } }: Benchmark, side: Side): string {
  if (side === "with_skill") return "With the skill";
  return against === "none" ? "Without it" : `With ${against}`;
}

function grids(benchmark: Benchmark): Grid[] {
  const { run_summary: summary } = benchmark;
  const sides = sidesIn(benchmark);
  const names = sides.map((side) => sideName(benchmark, side));
  const compared = (cell: string): string[] => (sides.length > 1 ? [cell] : []);
  const totals = MEASURES.map((measure) => [
    MEASURE_NAMES[measure],
    ...sides.map((side) => {
      const spread = summary[side][measure];
      return spread ? [spread.mean, spread.stddev].map((value) => value.toFixed(DIGITS[measure])).join(" ± ") : "error";
    }),
    ...compared(summary.delta[measure] ?? "unknown"),
  ]);
  const scores = sides.map((side) => byCase(benchmark, side).map((runs) => String(scoreOf(runs) ?? "error")));
  const cases = byCase(benchmark, "with_skill").map(([first], index) => [
    first?.eval_name ?? "",
    ...scores.map((column) => column[index] ?? ""),
  ]);
  return [
    [["Mean of a run", ...names, ...compared("Difference")], totals],
    [["Case, out of 100", ...names], cases],
  ];
}

export function benchmarkPage(benchmark: Benchmark): string {
  return page(
    `Eval of ${benchmark.metadata.skill_name}`,
    ...grids(benchmark).map((grid) => table(...grid)),
    bullets(benchmark.notes),
  );
}

export function roundsTable(rounds: readonly Round[]): string {
  return table(
    ["Revision", "Held-out score", "To beat", "Outcome", "Change"],
    rounds.map(({ version, score, toBeat, kept, summary }) => [
      version,
      String(score ?? "error"),
      String(toBeat ?? "error"),
      kept ? "kept" : "dropped",
      oneLine(summary),
    ]),
  );
}

const STYLE = html`<style>
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }
body { max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; margin: 1rem 0 }
th, td { padding: .3rem 2rem .3rem 0; border-bottom: 1px solid #8884; text-align: left }
pre { padding: .7rem; background: #8882; white-space: pre-wrap }
pre, li, td { overflow-wrap: anywhere }
summary { cursor: pointer }
.sides { display: grid; grid-template-columns: repeat(auto-fit, minmax(18rem, 1fr)); gap: 1.5rem }
.pass { color: light-dark(#17692e, #6fd08a) }
.fail { color: light-dark(#b3261e, #ff8a80) }
</style>`;

/** `prompts` are in the order of the cases, and `responses` in that of the runs. */
export function htmlReport(benchmark: Benchmark, prompts: readonly string[], responses: readonly string[]): string {
  const title = `Eval of ${benchmark.metadata.skill_name}`;
  const columns = sidesIn(benchmark).map((side) => ({
    name: sideName(benchmark, side),
    cases: byCase(benchmark, side),
  }));
  const show = (run: BenchmarkRun): Html => runDetails(run, responses[benchmark.runs.indexOf(run)]);
  return htmlDocument(
    title,
    html`${STYLE}
<h1>${title}</h1>
<ul>${benchmark.notes.map((note) => html`<li>${note}</li>`)}</ul>
${grids(benchmark).map(htmlTable)}
${prompts.map(
  (prompt, index) => html`<h2>${columns[0]?.cases[index]?.[0]?.eval_name}</h2>
<pre>${prompt}</pre>
<div class="sides">${columns.map(({ name, cases }) => html`<div><h3>${name}</h3>${cases[index]?.map(show)}</div>`)}</div>`,
)}`,
  );
}

function htmlTable([header, rows]: Grid): Html {
  return html`<table><tr>${header.map((cell) => html`<th>${cell}</th>`)}</tr>
${rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`)}</table>`;
}

function runDetails({ run_number, result, expectations, error }: BenchmarkRun, response: string | undefined): Html {
  const rulings = expectations.map(({ text, passed, evidence }) => {
    const outcome = passed ? "pass" : "fail";
    return html`<li><b class="${outcome}">${outcome}</b> ${text}<br><small>${evidence}</small></li>`;
  });
  return html`<details ${run_number === 1 && "open"}>
<summary>Run ${run_number}: ${error ? "error" : `${result.passed} of ${result.total}`}</summary>
${error && html`<p class="fail">${error}</p>`}<ul>${rulings}</ul>${response && html`<pre class="response">${response}</pre>`}
</details>`;
}

/** A suite for each side, and a test for each run. */
export function junitReport(benchmark: Benchmark): string {
  const suites = sidesIn(benchmark).map((side) => {
    const runs = byCase(benchmark, side).flat();
    const name = `${benchmark.metadata.skill_name}.${side}`;
    const [failures, errors] = [runs.filter(({ result }) => result.failed > 0), runs.filter(({ error }) => error)];
    return html`<testsuite name="${name}" tests="${runs.length}" failures="${failures.length}" errors="${errors.length}">
${runs.map((run) => testCase(name, run))}</testsuite>\n`;
  });
  return html`<?xml version="1.0" encoding="UTF-8"?>\n<testsuites>\n${suites}</testsuites>\n`.toString();
}

function testCase(suite: string, { eval_name, run_number, result, expectations, error }: BenchmarkRun): Html {
  const failed = expectations.filter(({ passed }) => !passed).map(({ text, evidence }) => `${text}: ${evidence}`);
  const failure =
    failed.length > 0 &&
    html`<failure message="${failed.length} of ${result.total} failed">${failed.join("\n")}</failure>`;
  return html`<testcase classname="${suite}" name="${eval_name}, run ${run_number}" time="${result.time_seconds}">${error ? html`<error message="${error}"/>` : failure}</testcase>\n`;
}
