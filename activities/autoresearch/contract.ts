import type { CallOutcome, RoleCall } from "../../src/core/calls.ts";
import { type Decision, FILES } from "../../src/core/run.ts";
import { type FrozenContract, withDefaults } from "../../src/modes/autoresearch/contract.ts";
import { freeze, readContract } from "../../src/modes/autoresearch/io/contracts.ts";
import { contractPage, contractScreen, scriptOf, searchConfigOf } from "../../src/modes/autoresearch/screens.ts";
import { RESEARCH_FILES, type SearchConfig } from "../../src/modes/autoresearch/state.ts";
import { blocks, fenced, section } from "../../src/text/markdown.ts";
import { callRole } from "../agent/call-role.ts";
import { renderSections } from "../agent/prompt.ts";
import { type ActivityContext, approvedText, storedCommands } from "../run/context.ts";
import { discardPage, editedPage, storeDecision, writePage } from "../run/decision.ts";

export type ResearchContext = ActivityContext<"autoresearch">;

const SCRIPTS = [RESEARCH_FILES.benchmark, RESEARCH_FILES.checks];

export function approvedContract(ctx: ActivityContext): FrozenContract {
  return withDefaults(JSON.parse(approvedText(ctx, RESEARCH_FILES.frozen)));
}

export function draftContract(ctx: ResearchContext, call: RoleCall): Promise<CallOutcome<null>> {
  const { folder, state } = ctx;
  const earlier = folder.read(RESEARCH_FILES.page);
  const failed = state.evidence.filter(({ verdict }) => verdict === "fail");
  return callRole(ctx, call, {
    role: "designer",
    commit: state.head,
    inputs: () =>
      blocks(
        section("The contract that is being revised", earlier && fenced(earlier, "markdown")),
        ...SCRIPTS.map((name) => section(`${name} as the user rewrote it`, editedPage(ctx, name))),
        renderSections(ctx, { "What failed under it": failed }),
      ),
    conclude(contract) {
      folder.write(RESEARCH_FILES.page, contractPage(contract));
      for (const name of SCRIPTS) discardPage(ctx, name);
      return null;
    },
  });
}

/** Reads the contract afresh, since a person may have edited it or its scripts, and puts it up for approval. */
export async function presentContract(ctx: ResearchContext): Promise<{ decision: Decision; course: SearchConfig }> {
  const { folder, state, settings } = ctx;
  const commands = storedCommands(ctx);
  const edited = SCRIPTS.map((name) => editedPage(ctx, name) ?? "").join("\n");
  const { contract, unmatched } = await freeze(
    readContract(folder.path(RESEARCH_FILES.page)).value,
    commands.verify,
    ctx.git,
    state.head,
    edited,
  );
  folder.writeJson(RESEARCH_FILES.frozen, contract);
  const scripts = {
    benchmark: writePage(ctx, RESEARCH_FILES.benchmark, scriptOf(contract.benchmark)),
    checks: writePage(ctx, RESEARCH_FILES.checks, scriptOf(contract.checks)),
  };
  const { iterationCap } = state.work;
  const screen = contractScreen({
    title: `Contract for ${state.id}`,
    goal: state.goal,
    run: state,
    settings,
    commands,
    contract,
    unmatched,
    scripts,
    iterationCap,
  });
  const files = [FILES.goal, FILES.spec, FILES.commands, RESEARCH_FILES.page, RESEARCH_FILES.frozen, ...SCRIPTS];
  return {
    decision: storeDecision(ctx, { kind: "approve_experiment_contract", ...screen, contested: false, files }),
    course: searchConfigOf(contract),
  };
}
