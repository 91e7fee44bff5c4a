import type { Candidate } from "../../activities/autoresearch/experiment.ts";
import type { Entry } from "../../activities/autoresearch/ledger.ts";
import type { Trial } from "../../activities/autoresearch/measure.ts";
import type { Placement } from "../../src/core/calls.ts";
import { failures } from "../../src/core/evidence.ts";
import { median } from "../../src/core/statistics.ts";
import type { Noise } from "../../src/modes/autoresearch/noise.ts";
import { rank } from "../../src/modes/autoresearch/rules.ts";
import type { SearchConfig } from "../../src/modes/autoresearch/state.ts";
import { callAgent, failedAttempt } from "../core/agent.ts";
import type { Run } from "../core/run.ts";
import { inSlots } from "../core/slots.ts";

type Research = Run<"autoresearch">;

/** A candidate that measured better than the incumbent, whose metric was `before` beside it. */
interface Contender {
  entry: Entry;
  metrics: Trial["metrics"];
  before: number;
  noise: Noise;
}

/** A round's candidates as they measured, and what is known of the noise afterwards. */
interface Measured {
  entries: Entry[];
  improved: Contender[];
  noise: Noise;
  runs: number;
}

/** propose → measure → check → keep | revert, for one experiment or a swarm of them. False when nothing is left to try. */
export async function runRound(run: Research, numbers: number[]): Promise<boolean> {
  const course = run.work.course as SearchConfig;
  const incumbent = run.state.head;
  const candidates = await (course.usesAgent ? proposeChanges(run, numbers) : proposeSettings(run, numbers));
  if (candidates.length === 0) return false;
  const { entries, improved, noise, runs } = await measure(run, candidates, course.metric);
  const winner = await firstToPass(run, rank(improved, course));
  const place = placeOf("record", numbers[0]);
  const { experiments, head } = await run.step(place.label).recordRound({ ...place, incumbent, entries });
  const { recent } = winner?.noise ?? noise;
  run.record({ type: "round_finished", experiments, head, noise: { ...noise, recent }, runs });
  return true;
}

function proposeSettings(run: Research, numbers: number[]): Promise<Candidate[]> {
  const input = { ...placeOf("set", numbers[0]), incumbent: run.state.head, numbers };
  return run.step(placeOf("set up", numbers[0]).label).proposeSettings(input);
}

function proposeChanges(run: Research, numbers: number[]): Promise<Candidate[]> {
  return inSlots(run, numbers, (number, slot) =>
    propose(run, { ...placeOf("propose", number), slot }, number, numbers),
  );
}

/** An experimenter that crashes or runs out of time is a crashed experiment. */
async function propose(run: Research, place: Placement, number: number, peers: number[]): Promise<Candidate> {
  const incumbent = run.state.head;
  const step = `${place.step}-${run.work.baseline?.approval}`;
  try {
    return await callAgent(run, { ...place, step, attempt: number }, (activities, call) =>
      activities.proposeChange({ ...call, incumbent, peers }),
    );
  } catch (error) {
    return {
      run: number,
      commit: incumbent,
      description: `experiment ${number}`,
      verdict: { status: "crash", reason: failedAttempt(error) },
    };
  }
}

/** One at a time, and only once every agent has ended: nothing else of this run competes with a benchmark. */
async function measure(run: Research, candidates: readonly Candidate[], metric: string): Promise<Measured> {
  const incumbent = run.state.head;
  const round: Measured = { entries: [], improved: [], noise: run.work.noise, runs: run.work.runs };
  for (const { verdict, ...candidate } of candidates) {
    const place = placeOf("measure", candidate.run);
    const about = { ...candidate, parent: incumbent, step: place.step };
    if (verdict) {
      round.entries.push({ metric: null, metrics: {}, samples: [], ...about, ...verdict });
      continue;
    }
    const progress = { incumbent, best: run.work.best ?? 0, noise: round.noise, runs: round.runs };
    const trial = await run.step(place.label).measureCandidate({
      ...place,
      ...progress,
      commit: candidate.commit,
      contenders: round.improved.map(({ entry }) => entry.commit),
    });
    run.recordEvidence(trial.evidence, `${place.step}-${candidate.commit.slice(0, 7)}`);
    const { metrics, samples, incumbentSamples, reason } = trial;
    // One that improved is a discard too, until it has passed the checks.
    const status = trial.status === "improved" ? "discard" : trial.status;
    const entry: Entry = {
      status,
      metric: metrics[metric] ?? null,
      metrics,
      samples,
      ...about,
      incumbentSamples,
      reason,
    };
    round.entries.push(entry);
    const before = incumbentSamples.length > 0 ? median(incumbentSamples) : progress.best;
    if (trial.status === "improved") round.improved.push({ entry, metrics, before, noise: trial.noise.kept });
    [round.noise, round.runs] = [trial.noise.discarded, trial.runs];
  }
  return round;
}

/** Marks the best of the improved candidates that passes the checks as the keep. */
async function firstToPass(run: Research, ranked: readonly Contender[]): Promise<Contender | undefined> {
  let winner: Contender | undefined;
  for (const contender of ranked) {
    const { entry, before } = contender;
    if (winner) {
      entry.reason = `experiment ${winner.entry.run} ranked higher`;
      continue;
    }
    const place = placeOf("check", entry.run);
    const gain = { run: entry.run, before, after: entry.metric ?? before };
    const [failed] = failures(
      run.recordEvidence(
        await run.step(place.label).runChecks({ ...place, commit: entry.commit, kind: "check", gain }),
      ),
    );
    Object.assign(entry, failed ? { status: "checks_failed", reason: failed.summary } : { status: "keep" });
    if (!failed) winner = contender;
  }
  return winner;
}

function placeOf(verb: string, number = 0): Placement {
  return { step: `${verb}-${number}`, label: `${verb} experiment ${number}`, slot: 1 };
}
