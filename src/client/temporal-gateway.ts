import { setTimeout as sleep } from "node:timers/promises";
import type { Client, WorkflowHandle } from "@temporalio/client";
import { RECHECK_SIGNAL } from "../core/calls.ts";
import type { Refusal } from "../core/commands.ts";
import { decide, REFUSAL_QUERY, type Start, type UserCommand } from "../core/commands.ts";
import { KapiError } from "../core/errors.ts";
import { LIMITS } from "../core/limits.ts";
import { rulesOf } from "../core/modes.ts";
import { numberOf } from "../core/names.ts";
import { type Blocker, type Checkpoint, hasEnded } from "../core/run.ts";
import type { Context } from "../project/context.ts";
import { ensureRuntime, type Runtime } from "../runtime/ensure.ts";
import { runtimeStatus } from "../runtime/status.ts";
import { PrivateRunDir } from "../store/private-run-dir.ts";
import type { RunFolder } from "../store/run-folder.ts";
import { sign } from "../store/signing.ts";
import { awakeMs } from "../system/awake-clock.ts";
import { code } from "../text/markdown.ts";
import { oneLine } from "../text/text.ts";
import { type WorkflowState, workflowStateOf } from "./stall.ts";

const POLL_MS = 10;
const RESEND_MS = 3000;
const QUERY_MS = 2000;
const MOST_SENDS = 20;
/** How long a runtime that was seen up is trusted to stay up. It is far below the idle time. */
const FRESH_MS = 30_000;

/** Not imported at the top: the server and the worker can be starting while it loads. */
const temporal = (): Promise<typeof import("@temporalio/client")> => import("@temporalio/client");

/** Every call that the client makes to Temporal. */
export class TemporalGateway {
  readonly #context: Context;
  #open: { runtime: Promise<Runtime>; at: number } | undefined;
  readonly #retired = new Set<Promise<Runtime>>();

  constructor(context: Context) {
    this.#context = context;
  }

  /** A runtime that is up, started or restarted if need be. */
  async runtime(): Promise<Runtime> {
    const { env, onProgress } = this.#context;
    const open = this.#open;
    const known = await open?.runtime.catch(() => undefined);
    if (open !== this.#open) return this.runtime();
    const now = runtimeStatus(env);
    if (open && known && Date.now() - open.at < FRESH_MS && now.running && now.address === known.status.address)
      return known;
    // A call may still be under way on the connection that is being replaced, so each is closed at the next replacement.
    void this.#closeRetired();
    if (open) this.#retired.add(open.runtime);
    this.#open = { runtime: ensureRuntime(env, onProgress), at: Date.now() };
    return this.#open.runtime;
  }

  async close(): Promise<void> {
    if (this.#open) this.#retired.add(this.#open.runtime);
    this.#open = undefined;
    await this.#closeRetired();
  }

  async #closeRetired(): Promise<void> {
    const runtimes = [...this.#retired];
    this.#retired.clear();
    await Promise.allSettled(runtimes.map(async (runtime) => (await runtime).close()));
  }

  /** Why no workflow will move the run on, if none will. An execution that was reset is sent the recheck signal. */
  async stallOf(folder: RunFolder): Promise<Blocker | undefined> {
    return (await this.#workflowState(folder.state())).stall;
  }

  async #workflowState(run: Checkpoint): Promise<WorkflowState> {
    const { home } = this.#context;
    const workflow = await this.#withClient((client) => workflowStateOf(client, home, run));
    const { runId, stall } = workflow;
    if (!stall && runId && (new PrivateRunDir(home, run.uid).execution() ?? runId) !== runId)
      await this.#withHandle(run, (handle) => handle.signal(RECHECK_SIGNAL));
    return workflow;
  }

  /** Starts the run's workflow from its files. */
  async launch(folder: RunFolder): Promise<void> {
    const { client, taskQueue } = await this.runtime();
    const { WorkflowExecutionAlreadyStartedError } = await temporal();
    const checkpoint = folder.state();
    const { workflowId, uid, mode, goal, project } = checkpoint;
    const start: Start = {
      checkpoint,
      machine: taskQueue,
      signature: sign(this.#context.home, { workflowId, name: "start", payload: uid }),
    };
    const options = {
      workflowId,
      taskQueue,
      args: [start],
      workflowTaskTimeout: LIMITS.workflowTaskMs,
      staticSummary: code(oneLine(goal, 100)),
    };
    const attributes = Object.entries({ KapiMode: mode, KapiProject: oneLine(project), KapiWaiting: "nobody" });
    const typedSearchAttributes = attributes.map(([name, value]) => ({
      key: { name, type: "KEYWORD" as const },
      value,
    }));
    await client.workflow
      .start(rulesOf(mode).workflow, { ...options, typedSearchAttributes })
      // A cluster may not have those attributes. They only serve the Web UI's list.
      .catch(() => client.workflow.start(rulesOf(mode).workflow, options))
      .catch((error: unknown) => {
        if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
      });
  }

  /** Sends a command, and returns once the run has recorded it. Throws if the run has meanwhile moved past it. */
  async send(folder: RunFolder, command: UserCommand): Promise<void> {
    const { workflowId } = folder.state();
    const { name, ...payload } = command;
    const signature = sign(this.#context.home, { workflowId, name, payload });
    await this.#signalUntilAcked(
      folder,
      (handle) => handle.signal(name, { ...payload, signature }),
      (state) => {
        if (state.receipts.some(({ nonce }) => nonce === signature.nonce)) return true;
        decide(state, command);
        return false;
      },
      () => this.#throwIfRefused(workflowId, signature.nonce),
    );
  }

  /** The workflow decides on its own state, which may have differed from the files when the signal arrived. */
  async #throwIfRefused(workflowId: string, nonce: string): Promise<void> {
    const { client } = await this.runtime();
    const query = (): Promise<Refusal | undefined> => client.workflow.getHandle(workflowId).query(REFUSAL_QUERY, nonce);
    // With no worker to answer, the signal has not been refused either.
    const refusal = await client.withDeadline(Date.now() + QUERY_MS, query).catch(() => undefined);
    if (refusal) throw new KapiError(refusal.code, refusal.message, refusal.next);
  }

  cancel(folder: RunFolder): Promise<void> {
    return this.#signalUntilAcked(folder, (handle) => handle.cancel(), hasEnded);
  }

  untilEnded(folder: RunFolder): Promise<void> {
    return this.#signalUntilAcked(folder, async () => {}, hasEnded);
  }

  /** Repeats `send` until the run's files show its effect. The workflow ignores duplicates. */
  async #signalUntilAcked(
    folder: RunFolder,
    send: (handle: WorkflowHandle) => Promise<unknown>,
    isAcked: (state: Checkpoint) => boolean,
    onNoAck?: () => Promise<void>,
  ): Promise<void> {
    const run = folder.state();
    for (let sends = 0; sends < MOST_SENDS; sends++) {
      await this.#ensureWorkflow(folder, run);
      await this.#withHandle(run, send);
      for (const until = awakeMs() + RESEND_MS; awakeMs() < until; await sleep(POLL_MS)) {
        const state = folder.state();
        if (folder.snapshot().seq >= state.seq && isAcked(state)) return;
      }
      await onNoAck?.();
    }
    throw new KapiError(
      "not_recorded",
      `Run ${run.id} has not recorded the command yet. Temporal keeps it.`,
      `See ${this.#context.home}/logs, then kapi wait ${numberOf(run.id)}.`,
    );
  }

  /** Leaves the run with a workflow that works, and tells the worker where the run is now, since its project may have moved. */
  async #ensureWorkflow(folder: RunFolder, run: Checkpoint): Promise<void> {
    const { home, project, env } = this.#context;
    const { stall, runId } = await this.#workflowState(run);
    if (stall && runId) await this.#withHandle({ ...run, runId }, (handle) => handle.terminate(stall.message));
    const privateDir = new PrivateRunDir(home, run.uid);
    if (privateDir.place()?.folder.dir !== folder.dir) privateDir.setPlace(project, run);
    if (hasEnded(folder.state())) return;
    if (!privateDir.env()) privateDir.setEnv(env);
    if (stall) await this.launch(folder);
  }

  /** A missing workflow is not an error here: `#ensureWorkflow` starts a new one. */
  async #withHandle(
    { workflowId, runId }: { workflowId: string; runId?: string },
    send: (handle: WorkflowHandle) => Promise<unknown>,
  ): Promise<void> {
    const { WorkflowNotFoundError } = await temporal();
    await this.#withClient((client) => send(client.workflow.getHandle(workflowId, runId))).catch((error: unknown) => {
      if (!(error instanceof WorkflowNotFoundError)) throw error;
    });
  }

  /** A server that dies under the call is restarted, and the call is made again. */
  async #withClient<T>(call: (client: Client) => Promise<T>, retry = true): Promise<T> {
    const { client } = await this.runtime();
    try {
      return await client.withDeadline(Date.now() + RESEND_MS * 3, () => call(client));
    } catch (error) {
      const { isGrpcServiceError } = await temporal();
      if (!retry || !(isGrpcServiceError(error) || isGrpcServiceError((error as Error).cause))) throw error;
      await this.close();
      return this.#withClient(call, false);
    }
  }
}
