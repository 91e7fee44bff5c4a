import { CancellationScope, condition, defineQuery, defineSignal, log, setHandler } from "@temporalio/workflow";
import { RECHECK_SIGNAL, SUPERSEDED } from "../../src/core/calls.ts";
import type { Refusal } from "../../src/core/commands.ts";
import {
  COMMAND_NAMES,
  decide,
  isReplay,
  REFUSAL_QUERY,
  type Signature,
  type UserCommand,
} from "../../src/core/commands.ts";
import { KapiError, messageOf } from "../../src/core/errors.ts";
import { LIMITS } from "../../src/core/limits.ts";
import type { Receipt } from "../../src/core/run.ts";
import { snapshotOf } from "../../src/core/snapshot.ts";
import { bookkeeping, failureOf } from "./activities.ts";
import type { Run } from "./run.ts";

type Signal = { name: UserCommand["name"]; message: { signature?: Signature } | null | undefined };

const BAD_SIGNATURE: Refusal = {
  code: "bad_signature",
  message: "The run's worker refused the command, because it is not signed with the worker's key.",
  next: "Use the KAPI_HOME that the worker runs with.",
};

function tooOld(): KapiError {
  return new KapiError(
    "command_too_old",
    "The command is older than any that the run remembers, so it could be a repeat.",
    "Check this machine's clock, and give the command again.",
  );
}

/** Takes the run's signals in the order they came. Returns a test for whether all have been dealt with. */
export function handleSignals(run: Run): () => boolean {
  const queue: Signal[] = [];
  const refused: (Receipt & Refusal)[] = [];
  /** Kept apart, so that forged signals cannot push a real refusal out. */
  let badlySigned: string[] = [];
  setHandler(defineQuery<Refusal | undefined, [string]>(REFUSAL_QUERY), (nonce) =>
    badlySigned.includes(nonce) ? BAD_SIGNATURE : refused.find((refusal) => refusal.nonce === nonce),
  );
  setHandler(defineQuery("snapshot"), () => snapshotOf(run.state));
  for (const name of COMMAND_NAMES) {
    setHandler(defineSignal<[Signal["message"]]>(name), (message) => void queue.push({ name, message }));
  }

  // An execution that was reset to a wait runs no activity, and so would never learn that the files have moved on.
  let isRechecking = false;
  setHandler(defineSignal(RECHECK_SIGNAL), async () => {
    if (isRechecking) return;
    isRechecking = true;
    await bookkeeping("compare with the run's files").hashFiles(run.uid, []).catch(supersedeIfReported);
    isRechecking = false;
  });

  function supersedeIfReported(error: unknown): void {
    if (failureOf(error, SUPERSEDED)) run.supersede();
  }

  function unauthenticated(name: string, problem: string): Error {
    run.showIgnored({ name, problem });
    return new Error(problem);
  }

  async function take({ name, message }: Signal): Promise<void> {
    const { signature, ...payload } = message ?? {};
    if (!signature) throw unauthenticated(name, "It is not signed.");
    if (!(await bookkeeping(`check the signature of ${name}`).authenticate(run.uid, { name, payload, signature }))) {
      badlySigned = [...badlySigned, String(signature.nonce)].slice(-LIMITS.rememberedCommands);
      throw unauthenticated(name, "Its signature is wrong.");
    }
    const receipt = { nonce: signature.nonce, sentAt: signature.sentAt };
    if ([...run.state.receipts, ...refused].some(({ nonce }) => nonce === receipt.nonce))
      throw new Error("It was sent before.");
    try {
      if (isReplay(run.state.receipts, receipt) || isReplay(refused, receipt)) throw tooOld();
      run.record({ ...decide(run.state, { ...payload, name } as UserCommand), receipt });
    } catch (refusal) {
      const { code, next } =
        refusal instanceof KapiError ? refusal : { code: "refused", next: "Check the command's payload." };
      refused.push({ ...receipt, code, next, message: messageOf(refusal) });
      throw refusal;
    }
  }

  void CancellationScope.nonCancellable(async () => {
    for (;;) {
      await condition(() => queue.length > 0);
      const signal = queue[0] as Signal;
      await take(signal).catch((error: unknown) => {
        supersedeIfReported(error);
        log.warn(`Ignored the signal ${signal.name}. ${messageOf(error)}`);
      });
      queue.shift();
    }
  });
  return () => queue.length === 0;
}
