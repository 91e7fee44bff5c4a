import type { CallOutcome, RoleCall } from "../../src/domain/calls.ts";
import { blocks, fenced, section } from "../../src/domain/markdown.ts";
import type { FrozenContract } from "../../src/domain/research/contract.ts";
import { contractPage, contractScreen, courseOf, scriptOf } from "../../src/domain/research/pages.ts";
import { type Course, RESEARCH_FILES } from "../../src/domain/research/state.ts";
import { type Decision, FILES } from "../../src/domain/run.ts";
import { freeze, readContract } from "../../src/store/contracts.ts";
import { callRole } from "../agent.ts";
import { discardPage, editedPage, offer, writePage } from "../decision.ts";
import { renderGiven } from "../prompt.ts";
import { approvedText, type Site, storedCommands } from "../site.ts";

export type ResearchSite = Site<"autoresearch">;

const SCRIPTS = [RESEARCH_FILES.benchmark, RESEARCH_FILES.checks];

export function approvedContract(site: Site): FrozenContract {
  return JSON.parse(approvedText(site, RESEARCH_FILES.frozen));
}

export function draftContract(site: ResearchSite, call: RoleCall): Promise<CallOutcome<null>> {
  const { folder, state } = site;
  const earlier = folder.read(RESEARCH_FILES.page);
  const failed = state.evidence.filter(({ verdict }) => verdict === "fail");
  return callRole(site, call, {
    role: "designer",
    commit: state.head,
    inputs: () =>
      blocks(
        section("The contract that is being revised", earlier && fenced(earlier, "markdown")),
        ...SCRIPTS.map((name) => section(`${name} as the user rewrote it`, editedPage(site, name))),
        renderGiven(site, { "What failed under it": failed }),
      ),
    conclude(contract) {
      folder.write(RESEARCH_FILES.page, contractPage(contract));
      for (const name of SCRIPTS) discardPage(site, name);
      return null;
    },
  });
}

/** Reads the contract afresh, since a person may have edited it or its scripts, and puts it up for approval. */
export async function presentContract(site: ResearchSite): Promise<{ decision: Decision; course: Course }> {
  const { folder, state, settings } = site;
  const commands = storedCommands(site);
  const edited = SCRIPTS.map((name) => editedPage(site, name) ?? "").join("\n");
  const contract = await freeze(
    readContract(folder.path(RESEARCH_FILES.page)).value,
    commands.verify,
    site.git,
    state.head,
    edited,
  );
  folder.writeJson(RESEARCH_FILES.frozen, contract);
  const scripts = {
    benchmark: writePage(site, RESEARCH_FILES.benchmark, scriptOf(contract.benchmark)),
    checks: writePage(site, RESEARCH_FILES.checks, scriptOf(contract.checks)),
  };
  const { iterationCap } = state.work;
  const screen = contractScreen({
    title: `Contract for ${state.id}`,
    goal: state.goal,
    run: state,
    settings,
    commands,
    contract,
    scripts,
    iterationCap,
  });
  const files = [FILES.goal, FILES.spec, FILES.commands, RESEARCH_FILES.page, RESEARCH_FILES.frozen, ...SCRIPTS];
  return {
    decision: offer(site, { kind: "approve_experiment_contract", ...screen, contested: false, files }),
    course: courseOf(contract),
  };
}
