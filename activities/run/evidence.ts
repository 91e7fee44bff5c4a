import { bounded, IN_HISTORY } from "../../src/checks/summary.ts";
import { type Evidence, evidenceOutput } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { safeName } from "../../src/core/names.ts";
import { clip, oneLine, withoutColour } from "../../src/text/text.ts";
import { type ActivityContext, forHistory } from "./context.ts";

export type Observation = Omit<Evidence, "ref" | "sha256" | "phase" | "at" | "verifiedBy">;

export function evidenceId(ctx: ActivityContext, name: string): string {
  return `${safeName(name)}-${ctx.invocation}`;
}

/** Stores an evidence record whose output is already in `evidence/<id>.log`. */
export function storeEvidence(ctx: ActivityContext, id: string, observation: Observation): Evidence {
  const output = evidenceOutput(id);
  const evidence: Evidence = {
    ...observation,
    summary: oneLine(forHistory(ctx, observation.summary), 1000),
    ...(observation.command && { command: forHistory(ctx, observation.command) }),
    ...(needsLastLines(observation) && { lastLines: lastLinesOf(ctx.folder.read(output) ?? "") }),
    ref: `evidence://${id}`,
    sha256: ctx.folder.hashes([output])[output] ?? "",
    phase: ctx.state.phase,
    at: new Date().toISOString(),
    verifiedBy: "kapi",
  };
  ctx.folder.writeJson(`evidence/${id}.json`, evidence);
  return typeof evidence.tests === "object" ? { ...evidence, tests: bounded(evidence.tests, IN_HISTORY) } : evidence;
}

function needsLastLines({ command, verdict, kind, tests }: Observation): boolean {
  const namesTests = typeof tests === "object" && tests.failures.some(({ onBase }) => !onBase);
  return command !== undefined && verdict === "fail" && kind !== "red" && !namesTests;
}

/** The log is redacted already. */
function lastLinesOf(log: string): string {
  const lines = withoutColour(log.slice(-20_000))
    .split("\n")
    .filter((line) => line.trim());
  return lines
    .slice(-LIMITS.lastLines)
    .map((line) => clip(line, 200))
    .join("\n");
}

export function writeEvidence(ctx: ActivityContext, name: string, observation: Observation, output: string): Evidence {
  const id = evidenceId(ctx, name);
  ctx.folder.write(evidenceOutput(id), ctx.redact.all(output));
  return storeEvidence(ctx, id, observation);
}
