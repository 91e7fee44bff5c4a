import { patched } from "@temporalio/workflow";
import { cite } from "../../src/core/evidence.ts";
import type { Result } from "../../src/core/roles.ts";
import { consult } from "../core/agent.ts";
import { consensus } from "../core/consensus.ts";
import type { Run } from "../core/run.ts";

/** One round of case, criticism and, if the critic objects, a ruling on the merged commit. Its outcome sends the run to the phase that it names. */
export async function debate(run: Run<"integrate">): Promise<Result<"arbiter">> {
  const { head: commit, evidence } = run.state;
  const round = run.work.debates + 1;
  const place = { step: `consensus-${round}-${commit.slice(0, 12)}`, label: "gather the evidence", slot: 1 };
  const reviews = evidence.filter(({ kind }) => kind === "review");
  const given = {
    "The merge": [
      { text: "The next sections are Kapi's own account of it." },
      await run.step(place.label).writeDossier(place),
    ],
    "The review": reviews.map(cite),
  };
  const { last, objections } = await consensus(run, {
    name: place.step,
    subject: "merge",
    firstRound: round,
    rounds: 1,
    commit,
    given,
    async propose(defending) {
      const computed =
        patched("fewer-integration-calls") && (await run.step("make the case").caseFromCoverage(defending));
      return { proposal: computed || (await consult(run, "advocate", defending, { commit, given })).reference };
    },
  });
  const arbiter = last?.ruling ?? { verdict: "block", rationale: "Nobody ruled." };
  run.recordEvidence(
    [await run.step("record the ruling").recordRuling({ ...place, ruling: arbiter, role: last?.ruledBy })],
    place.step,
  );

  // The arbiter cannot wave through what the reviewer refused. That goes back, and is reviewed again.
  const refusal = reviews.find(({ verdict }) => verdict !== "approve");
  const ruling: Result<"arbiter"> =
    refusal && arbiter.verdict === "approve"
      ? { verdict: "revise", cause: "conflict", rationale: refusal.summary }
      : arbiter;
  run.record({ type: "consensus_ended", ...ruling, objections: [...objections, ...(refusal ? [cite(refusal)] : [])] });
  return ruling;
}
