import { stringify } from "yaml";
import { commandSigns, pathSigns, type Risk, riskOf, statementsOf } from "../../core/risk.ts";
import { riskSection, setupLine, type Terms, termsSection } from "../../core/screen.ts";
import { bullets, code, fenced, page, section } from "../../text/markdown.ts";
import { count, duration, oneLine } from "../../text/text.ts";
import type { Contract, FrozenContract } from "./contract.ts";
import { BASELINE_RUNS } from "./noise.ts";
import { changeablePaths } from "./protect.ts";
import { iterationLimit } from "./rules.ts";
import { sizeOf } from "./space.ts";
import type { SearchConfig } from "./state.ts";

export const CLOSING_PAIRS = 8;
/** What bench/keep-rule.js gives for a noisy metric, rounded up. */
const USUAL_RUNS_A_CANDIDATE = 14;

/** `contract.md`. */
export function contractPage({ description, ...keys }: Contract): string {
  return `---\n${stringify(keys, { lineWidth: 0 })}---\n\n${description.trim()}\n`;
}

export function scriptOf(text: string): string {
  return text.startsWith("#!") ? `${text}\n` : `#!/usr/bin/env bash\nset -e\n${text}\n`;
}

export function searchConfigOf({
  metric,
  direction,
  strategy,
  candidates,
  maxIterations,
  target,
  plateau,
  weights,
}: Contract): SearchConfig {
  return { metric, direction, usesAgent: strategy === "agent", candidates, maxIterations, target, plateau, weights };
}

export interface Forecast {
  /** How many settings there are, or null when an agent makes them up. */
  space: number | null;
  experiments: number;
  /** With a steady metric, and as usual with a noisy one. */
  benchmarkRuns: { steady: number; noisy: number };
  /** If every run took its whole time-out, within the time budget. */
  maxSeconds: number;
  warnings: string[];
}

export function unmatchedWarnings(unmatched: readonly string[] = []): string[] {
  return unmatched.map(
    (path) =>
      `${code(path)} in files matches nothing in the base commit. Correct it, unless an experiment is to create it.`,
  );
}

export function forecast(
  contract: Contract,
  budget: Terms["run"]["budget"],
  iterationCap: number | null,
  unmatched?: readonly string[],
): Forecast {
  const space = sizeOf(contract);
  const limit = iterationLimit({ work: { iterationCap, course: searchConfigOf(contract) }, budget });
  const experiments = Math.min(limit, space ?? limit);
  const fixed = contract.repeats === "auto" ? undefined : contract.repeats * (1 + experiments);
  const steady = (fixed ?? BASELINE_RUNS.steady + experiments) + 4;
  const noisy = (fixed ?? BASELINE_RUNS.noisy + USUAL_RUNS_A_CANDIDATE * experiments) + 2 * (CLOSING_PAIRS + 1);
  const warnings = [
    ...unmatchedWarnings(unmatched),
    ...(budget.maxCostUsd === null
      ? [
          `There is no cost cap${space === null ? ": set one with --max-cost" : ", though this strategy calls no model"}.`,
        ]
      : []),
    ...(space !== null && space > limit
      ? [`Only ${limit} of ${space} settings can be tried: raise --max-iterations for more.`]
      : []),
  ];
  return {
    space,
    experiments,
    benchmarkRuns: { steady, noisy },
    maxSeconds: Math.min(budget.maxSeconds, noisy * contract.timeoutSeconds),
    warnings,
  };
}

export interface ContractProposal extends Terms {
  title: string;
  goal: string;
  contract: FrozenContract;
  /** The entries of `files` that match nothing. */
  unmatched?: readonly string[];
  /** The scripts as they will run, with any edits by the user. */
  scripts: { benchmark: string; checks: string };
  iterationCap: number | null;
}

export function contractScreen(proposal: ContractProposal): { text: string; risk: Risk } {
  const { contract, scripts, commands } = proposal;
  const lines = [contract.build ?? "", scripts.benchmark, scripts.checks].flatMap((script) =>
    statementsOf(script.replace(/^[ \t]*#.*/gm, "")),
  );
  const risk = riskOf([
    ...pathSigns(changeablePaths(contract)),
    ...commandSigns([...commands.baseSetup, ...lines]),
    ...(contract.risk ? [{ level: contract.risk, reason: `the contract rates itself ${contract.risk}` }] : []),
  ]);
  const expected = forecast(contract, proposal.run.budget, proposal.iterationCap, proposal.unmatched);
  const { steady, noisy } = expected.benchmarkRuns;
  const text = page(
    proposal.title,
    `Goal: ${oneLine(proposal.goal, 400)}`,
    contract.description !== proposal.goal && contract.description,
    section("The search", describeRules(contract)),
    section(
      "Commands that Kapi will run",
      bullets([setupLine(commands)]),
      contract.build && `build, once for each commit:\n\n${fenced(contract.build, "sh")}`,
      "benchmark.sh:",
      fenced(scripts.benchmark, "sh"),
      "checks.sh:",
      fenced(scripts.checks, "sh"),
    ),
    section(
      "What to expect",
      bullets([
        expected.space !== null && `A space of ${count(expected.space, "setting")}`,
        `Up to ${count(expected.experiments, "experiment")}: ${steady} benchmark runs if the metric is steady, about ${noisy} if it is noisy`,
        contract.repeats === "auto" &&
          `A keep is confirmed by more runs, and an unclear candidate is measured for up to ${duration(contract.measureSeconds)}`,
        `Time: ${duration(steady)} to ${duration(noisy)} for each second that the benchmark takes, plus checks${expected.space === null ? " and agents" : ""}; at most ${duration(expected.maxSeconds)}`,
        ...expected.warnings,
      ]),
    ),
    termsSection(
      proposal,
      contract.strategy === "agent" ? ["experimenter"] : [],
      count(expected.experiments, "experiment"),
    ),
    riskSection(risk),
  );
  return { text, risk };
}

/** The rules of the search, for people and for the experimenter. */
export function describeRules(contract: FrozenContract): string {
  const { metric, direction, strategy, candidates, repeats, target, plateau, minGain, weights } = contract;
  const limits = ({ min, max }: { min?: number; max?: number }): string =>
    [min !== undefined && `at least ${min}`, max !== undefined && `at most ${max}`].filter(Boolean).join(" and ");
  return bullets([
    `Metric: ${metric}, ${direction} is better; repeats: ${repeats}; time-out: ${duration(contract.timeoutSeconds)}`,
    `Strategy: ${strategy}${candidates > 1 ? `, ${candidates} candidates a round` : ""}`,
    contract.parametersFile &&
      `Parameters in ${code(contract.parametersFile)}: ${oneLine(JSON.stringify(contract.parameters), 1000)}`,
    `May change: ${contract.files.map(code).join(", ")}`,
    `Protected: ${[...contract.protect.map(code), "test files", "benchmark files"].join(", ")}`,
    ...Object.entries(contract.guards).map(([name, guard]) => `Guard: ${name} ${limits(guard)}`),
    minGain !== undefined && `Smallest gain worth keeping: ${minGain}`,
    weights && `Weights: ${JSON.stringify(weights)}`,
    target !== undefined && `Stops at ${metric} ${target}`,
    plateau !== undefined && `Stops after ${count(plateau, "experiment")} without a keep`,
    contract.checks === "" &&
      "Nothing checks behaviour: the contract has no checks, and the project has no test command",
  ]);
}
