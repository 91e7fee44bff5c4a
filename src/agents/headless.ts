import { awakeMs } from "../system/awake-clock.ts";
import { hasFinished } from "../system/process.ts";
import type { AgentReply, AgentRequest } from "./adapter.ts";
import { hintsFor } from "./built-in.ts";
import { startFailure } from "./diagnosis.ts";
import type { EventReader } from "./event-reader.ts";
import { type AgentProgram, exitFailure, LastLines, runProgram } from "./program.ts";

/** Runs a program that prints one JSON event a line. */
export async function runHeadless(
  program: AgentProgram,
  request: AgentRequest,
  events: EventReader,
): Promise<AgentReply> {
  const started = awakeMs();
  const stderr = new LastLines();
  const giveUp = new AbortController();
  const signal = AbortSignal.any([request.signal, giveUp.signal]);

  const ended = await runProgram(program, { ...request, signal }, (line, stream) => {
    if (stream === "stdout") events.read(line);
    else if (!events.readStderr(line)) {
      stderr.add(line);
      request.onOutput(line);
    }
    // An agent that has finished may have got past the error.
    if (events.hopeless && !hasFinished(request.spool)) giveUp.abort();
  }).catch((error: unknown) => {
    request.signal.throwIfAborted();
    if (!giveUp.signal.aborted) throw error;
  });
  if (!ended) return { failure: events.hopeless, usage: events.usage, seconds: (awakeMs() - started) / 1000 };

  const exit = exitFailure(program, request, ended, stderr);
  const spent = { usage: events.usage, seconds: ended.seconds };
  if (!exit) return { ...events.outcome(), ...spent };
  if (exit.kind !== "crash") return { failure: exit, ...spent };
  const explained = events.outcome().failure ?? startFailure(hintsFor(program.name), stderr.text());
  return { failure: explained ?? exit, ...spent };
}
