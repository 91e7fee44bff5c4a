import { bounded, IN_HISTORY } from "../src/checks/summary.ts";
import type { Evidence } from "../src/domain/evidence.ts";
import { safeName } from "../src/domain/names.ts";
import { oneLine } from "../src/domain/text.ts";
import { evidenceOutput } from "../src/store/references.ts";
import { forHistory, type Site } from "./site.ts";

export type Observation = Omit<Evidence, "ref" | "sha256" | "phase" | "at" | "verifiedBy">;

export function evidenceId(site: Site, name: string): string {
  return `${safeName(name)}-${site.invocation}`;
}

/** Completes the record of something that Kapi saw, whose output is already in `evidence/<id>.log`. */
export function sealEvidence(site: Site, id: string, observation: Observation): Evidence {
  const output = evidenceOutput(id);
  const evidence: Evidence = {
    ...observation,
    summary: oneLine(forHistory(site, observation.summary), 600),
    ...(observation.command && { command: forHistory(site, observation.command) }),
    ref: `evidence://${id}`,
    sha256: site.folder.hashes([output])[output] ?? "",
    phase: site.state.phase,
    at: new Date().toISOString(),
    verifiedBy: "kapi",
  };
  site.folder.writeJson(`evidence/${id}.json`, evidence);
  return typeof evidence.tests === "object" ? { ...evidence, tests: bounded(evidence.tests, IN_HISTORY) } : evidence;
}

export function writeEvidence(site: Site, name: string, observation: Observation, output: string): Evidence {
  const id = evidenceId(site, name);
  site.folder.write(evidenceOutput(id), site.redact.all(output));
  return sealEvidence(site, id, observation);
}
