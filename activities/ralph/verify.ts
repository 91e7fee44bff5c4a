import type { Placement } from "../../src/domain/calls.ts";
import type { Evidence } from "../../src/domain/evidence.ts";
import { closingChecks } from "../../src/domain/ralph/plan.ts";
import { checkCommit } from "../setup.ts";
import { approvedCommands, type Site } from "../site.ts";
import { approvedPlan } from "./plan.ts";
import { writeHandoff } from "./report.ts";

export function checkBase(site: Site<"ralph">, input: Placement & { commit: string }): Promise<Evidence[]> {
  writeHandoff(site, approvedPlan(site));
  return checkCommit(site, approvedCommands(site).verify, { ...input, kind: "baseline" });
}

export function checkBranch(site: Site<"ralph">, input: Placement & { commit: string }): Promise<Evidence[]> {
  return checkCommit(site, closingChecks(approvedPlan(site), approvedCommands(site).verify, site.state.evidence), {
    ...input,
    kind: "closeout",
  });
}
