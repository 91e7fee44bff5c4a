import { CancellationScope, condition, defineQuery, defineSignal, log, setHandler } from "@temporalio/workflow";
import { RECHECK_SIGNAL, SUPERSEDED } from "../../src/domain/calls.ts";
import { COMMAND_NAMES, type Command, decide, isReplay, type Signature } from "../../src/domain/commands.ts";
import { messageOf } from "../../src/domain/errors.ts";
import type { Receipt } from "../../src/domain/run.ts";
import { snapshotOf } from "../../src/domain/snapshot.ts";
import { bookkeeping, failureOf } from "./activities.ts";
import type { Run } from "./run.ts";

type Signal = { name: Command["name"]; message: { signature?: Signature } | null | undefined };

/** Takes the run's signals in the order they came. Returns a test for whether all have been dealt with. */
export function listen(run: Run): () => boolean {
  const queue: Signal[] = [];
  const refused: Receipt[] = [];
  setHandler(defineQuery("snapshot"), () => snapshotOf(run.state));
  for (const name of COMMAND_NAMES) {
    setHandler(defineSignal<[Signal["message"]]>(name), (message) => void queue.push({ name, message }));
  }

  // An execution that was reset to a wait runs no activity, and so would never learn that the files have moved on.
  let isRechecking = false;
  setHandler(defineSignal(RECHECK_SIGNAL), async () => {
    if (isRechecking) return;
    isRechecking = true;
    await bookkeeping("compare with the run's files").hashFiles(run.uid, []).catch(heed);
    isRechecking = false;
  });

  function heed(error: unknown): void {
    if (failureOf(error, SUPERSEDED)) run.supersede();
  }

  async function take({ name, message }: Signal): Promise<void> {
    const { signature, ...payload } = message ?? {};
    if (!signature) throw new Error("It is not signed.");
    if (!(await bookkeeping(`check the signature of ${name}`).authenticate(run.uid, { name, payload, signature }))) {
      throw new Error("Its signature is wrong.");
    }
    const receipt = { nonce: signature.nonce, sentAt: signature.sentAt };
    if (isReplay(run.state.receipts, receipt) || isReplay(refused, receipt)) throw new Error("It was sent before.");
    try {
      run.record({ ...decide(run.state, { ...payload, name } as Command), receipt });
    } catch (refusal) {
      refused.push(receipt);
      throw refusal;
    }
  }

  void CancellationScope.nonCancellable(async () => {
    for (;;) {
      await condition(() => queue.length > 0);
      const signal = queue[0] as Signal;
      await take(signal).catch((error: unknown) => {
        heed(error);
        log.warn(`Ignored the signal ${signal.name}. ${messageOf(error)}`);
      });
      queue.shift();
    }
  });
  return () => queue.length === 0;
}
