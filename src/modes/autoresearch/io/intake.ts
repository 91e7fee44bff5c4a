import { resolve } from "node:path";
import { termsSection } from "../../../core/screen.ts";
import type { Context } from "../../../project/context.ts";
import type { Intake, IntakeReader } from "../../../project/intake.ts";
import { gitOf } from "../../../project/repository.ts";
import { page } from "../../../text/markdown.ts";
import { count, oneLine, someOf } from "../../../text/text.ts";
import { contractPage, contractScreen, forecast, scriptOf, unmatchedWarnings } from "../screens.ts";
import { newResearchWork, RESEARCH_FILES } from "../state.ts";
import { freeze, readContract } from "./contracts.ts";
import { type Imported, importPiAutoresearch, piAutoresearchRoot } from "./pi-autoresearch.ts";

export const researchIntake: IntakeReader<"autoresearch"> = async (context, options, { base, commands }) => {
  const iterationCap = options.budget?.maxIterations ?? null;
  if (options.contract === undefined) return fromGoal(options.goal, iterationCap);
  const {
    contract,
    history,
    ideas,
    goal: named,
  } = await loadContract(context, resolve(context.cwd, options.contract), base.commit);
  const { contract: frozen, unmatched } = await freeze(contract, commands.verify, gitOf(context), base.commit);
  for (const warning of unmatchedWarnings(unmatched)) context.onProgress(warning);
  const goal = options.goal || named || `${contract.direction === "lower" ? "Lower" : "Raise"} ${contract.metric}`;
  return {
    goal,
    work: newResearchWork(true, iterationCap),
    strategy: contract.strategy === "agent" && contract.candidates > 1 ? "swarm" : contract.strategy,
    files: {
      [RESEARCH_FILES.page]: contractPage(contract),
      ...(history && { [RESEARCH_FILES.history]: `${history}\n` }),
      ...(ideas && { [RESEARCH_FILES.ideas]: ideas }),
    },
    roles: contract.strategy === "agent" ? ["experimenter"] : [],
    changeType: "perf",
    preview(title, terms) {
      const scripts = { benchmark: scriptOf(frozen.benchmark), checks: scriptOf(frozen.checks) };
      const { text, risk } = contractScreen({
        ...terms,
        title,
        goal,
        contract: frozen,
        unmatched,
        scripts,
        iterationCap,
      });
      return {
        screen: text,
        risk: risk.level,
        contract: frozen,
        ...forecast(contract, terms.run.budget, iterationCap, unmatched),
      };
    },
  };
};

async function loadContract(context: Context, path: string, commit: string): Promise<Imported> {
  const root = piAutoresearchRoot(path);
  if (root) return importPiAutoresearch(root, context, await gitOf(context).trackedPaths(commit));
  const { value: contract, ignored } = readContract(path);
  if (ignored.length > 0) context.onProgress(`Ignored in the contract, as Kapi has no such keys: ${someOf(ignored)}`);
  return { contract, goal: "", history: "", ideas: "" };
}

function fromGoal(goal: string, iterationCap: number | null): Intake<"autoresearch"> {
  const roles = ["designer", "experimenter"] as const;
  return {
    goal,
    work: newResearchWork(false, iterationCap),
    strategy: "drafted",
    files: {},
    roles,
    changeType: "perf",
    preview(title, terms) {
      const { maxIterations, maxCostUsd } = terms.run.budget;
      const warnings = maxCostUsd === null ? ["There is no cost cap: set one with --max-cost."] : [];
      const screen = page(
        title,
        `Goal: ${oneLine(goal, 400)}`,
        "A designer would draft the contract: the metric, the benchmark, the checks and the files. Nothing is tried before you approve it.",
        termsSection(terms, roles, count(maxIterations, "experiment")),
        ...warnings,
      );
      return { screen, warnings };
    },
  };
}
