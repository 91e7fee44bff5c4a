import { ApplicationFailure, Context } from "@temporalio/activity";
import { BLOCKED, SUPERSEDED } from "../../src/core/calls.ts";
import type { ProjectCommands, Settings } from "../../src/core/config.ts";
import { KapiError, messageOf } from "../../src/core/errors.ts";
import type { RecordedEvent } from "../../src/core/events.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { digest, numberOf } from "../../src/core/names.ts";
import { type Blocker, type Checkpoint, FILES, type Mode } from "../../src/core/run.ts";
import { PrivateRunDir } from "../../src/store/private-run-dir.ts";
import type { Project } from "../../src/store/project.ts";
import type { RunFolder } from "../../src/store/run-folder.ts";
import { foldNew } from "../../src/store/run-folder.ts";
import { sha256 } from "../../src/system/files.ts";
import { Git, withoutCheckout } from "../../src/system/git.ts";
import type { Env } from "../../src/system/paths.ts";
import { createRedactor, type Redactor } from "../../src/text/redact.ts";
import { clip } from "../../src/text/text.ts";
import type { CheckScheduler } from "../checks/scheduler.ts";

export interface Dependencies {
  /** KAPI_HOME. */
  home: string;
  schedulerOf(project: string): CheckScheduler;
}

/** One run, as an activity sees it on this machine. */
export interface ActivityContext<M extends Mode = Mode> {
  home: string;
  project: Project;
  folder: RunFolder;
  privateDir: PrivateRunDir;
  /** As the workflow had it when it called this activity, or newer. */
  state: Checkpoint<M>;
  settings: Settings;
  /** The environment variables of the command that last started or resumed the run. */
  env: Env;
  redact: Redactor;
  /** In the user's own checkout, so only for refs and objects. */
  git: Git;
  scheduler: CheckScheduler;
  signal: AbortSignal;
  /** Whether an earlier try of this activity may have left something behind. */
  isRetry: boolean;
  /** The same for every retry of this activity, and different for any other. */
  invocation: string;
}

// biome-ignore lint/suspicious/noExplicitAny: a step names its own mode and input
export type Step = (ctx: ActivityContext<any>, input: any) => unknown;

/** Each step as an activity, which takes the run's uid where the step takes its context. */
export type Bound<Steps extends Record<string, Step>> = {
  [Name in keyof Steps]: Steps[Name] extends (ctx: never, ...input: infer Input) => infer Output
    ? (run: string, ...input: Input) => Promise<Awaited<Output>>
    : never;
};

const HEARTBEAT_MS = 500;
const TRIES_BEFORE_BLOCKING = 3;

export function bindSteps<Steps extends Record<string, Step>>(deps: Dependencies, steps: Steps): Bound<Steps> {
  const bind = (step: Step) =>
    withHeartbeat(async (context, uid: string, input: unknown, unsaved: RecordedEvent[] = []) => {
      const ctx = openContext(deps, uid, context, unsaved);
      try {
        return await step(ctx, input);
      } catch (error) {
        throw failureFor(error, context, ctx);
      }
    });
  return Object.fromEntries(Object.entries(steps).map(([name, step]) => [name, bind(step)])) as Bound<Steps>;
}

/** Makes an activity that heartbeats, has one try at a time, and fails in words that a person can act on. */
export function withHeartbeat<Args extends unknown[], Result>(
  work: (context: Context, ...args: Args) => Promise<Result>,
): (...args: Args) => Promise<Result> {
  const running = new Map<string, Promise<unknown>>();
  return async (...args) => {
    const context = Context.current();
    const key = invocationOf(context);
    const heartbeat = setInterval(() => context.heartbeat(), HEARTBEAT_MS);
    // After a server outage or a laptop's sleep, a retry can arrive while the try before it is still winding down.
    const result = Promise.allSettled([running.get(key)]).then(() => work(context, ...args));
    running.set(key, result);
    try {
      return await result;
    } catch (error) {
      if (context.cancellationSignal.aborted) return await context.cancelled;
      throw failureFor(error, context);
    } finally {
      clearInterval(heartbeat);
      if (running.get(key) === result) running.delete(key);
    }
  };
}

function failureFor(error: unknown, { info }: Context, ctx?: ActivityContext): ApplicationFailure {
  if (error instanceof ApplicationFailure) return error;
  const message = clip((ctx?.redact ?? createRedactor(process.env)).all(messageOf(error)), LIMITS.historyChars);
  const resume = `kapi resume ${ctx ? numberOf(ctx.state.id) : "<run>"}`;
  const known = error instanceof KapiError;
  const blocker: Blocker = {
    reason: known ? error.code : "error",
    message,
    next: `${known ? error.next : "Fix the cause."} Then: ${resume}`,
  };
  // Events must reach the disk in the end, however long it stays full.
  const giveUp = info.activityType !== "save" && (known || info.attempt >= TRIES_BEFORE_BLOCKING);
  return ApplicationFailure.create({ type: BLOCKED, message, details: [blocker], nonRetryable: giveUp });
}

export function activityInfo(context: Context): Pick<ActivityContext, "signal" | "isRetry" | "invocation"> {
  return { signal: context.cancellationSignal, isRetry: context.info.attempt > 1, invocation: invocationOf(context) };
}

function invocationOf({ info }: Context): string {
  return digest(`${info.workflowExecution?.runId}/${info.activityId}`);
}

function openContext(
  { home, schedulerOf }: Dependencies,
  uid: string,
  context: Context,
  unsaved: readonly RecordedEvent[],
): ActivityContext {
  const privateDir = new PrivateRunDir(home, uid);
  const place = privateDir.place();
  if (!place || privateDir.execution() !== context.info.workflowExecution?.runId) {
    throw ApplicationFailure.nonRetryable(
      "This execution was reset, so it no longer matches the run's files.",
      SUPERSEDED,
    );
  }
  const state = foldNew(place.folder.state(), unsaved);
  const settings = place.folder.readJson<Settings>(FILES.settings);
  if (state.uid !== uid || !settings)
    throw ApplicationFailure.nonRetryable("The run's folder has been replaced.", SUPERSEDED);
  const env = withoutCheckout(privateDir.env() ?? {});
  const git = new Git(place.project.root, env, { signal: context.cancellationSignal });
  return {
    home,
    ...place,
    privateDir,
    state,
    settings,
    env,
    redact: createRedactor(env),
    git,
    scheduler: schedulerOf(place.project.root),
    ...activityInfo(context),
  };
}

/** A file exactly as it was last approved. Whoever changed it since, it is not used. */
export function approvedText({ folder, state }: ActivityContext, name: string): string {
  const text = folder.read(name);
  if (text !== undefined && sha256(text) === state.approvals.at(-1)?.covers[name]) return text;
  throw new KapiError("approval_stale", `${name} changed after it was approved.`, "It needs a new approval.");
}

/** For display only. The commands that run come from `approvedCommands`. */
export function storedCommands({ folder }: ActivityContext): ProjectCommands {
  return folder.readJson<ProjectCommands>(FILES.commands) as ProjectCommands;
}

export function approvedCommands(ctx: ActivityContext): ProjectCommands {
  return JSON.parse(approvedText(ctx, FILES.commands));
}

/** Safe to put in Temporal's history. */
export function forHistory({ redact }: ActivityContext, text: string): string {
  return clip(redact.all(text.slice(0, LIMITS.historyChars * 2)), LIMITS.historyChars);
}
