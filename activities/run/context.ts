import { ApplicationFailure } from "@temporalio/activity";
import { type MeteredResult, SUPERSEDED } from "../../src/core/calls.ts";
import type { ProjectCommands, Settings } from "../../src/core/config.ts";
import { KapiError } from "../../src/core/errors.ts";
import type { RecordedEvent } from "../../src/core/events.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { type Checkpoint, FILES, type Mode } from "../../src/core/run.ts";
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
import { type ActivityTry, failureFor, invocationOf, withHeartbeat } from "./heartbeat.ts";
import { requireSmallResult, requireStoredInputs } from "./preconditions.ts";
import { WorkMeter } from "./work-meter.ts";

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

export function bindSteps<Steps extends Record<string, Step>>(deps: Dependencies, steps: Steps): Bound<Steps> {
  const meter = new WorkMeter();
  const bind = (step: Step) =>
    withHeartbeat(
      async (
        context,
        uid: string,
        input: unknown,
        unsaved: RecordedEvent[] = [],
        { metered = false }: { metered?: boolean } = {},
      ) => {
        const ctx = openContext(deps, uid, context, unsaved);
        try {
          requireStoredInputs(context.info.activityType, { settings: ctx.settings, env: ctx.privateDir.env() });
          const run = async (): Promise<unknown> => requireSmallResult(await step(ctx, input));
          return metered
            ? ({ metered: await meter.measure(uid, ctx.privateDir, run) } satisfies MeteredResult)
            : await run();
        } catch (error) {
          throw failureFor(error, context, ctx);
        }
      },
    );
  return Object.fromEntries(Object.entries(steps).map(([name, step]) => [name, bind(step)])) as Bound<Steps>;
}

export function activityInfo(context: ActivityTry): Pick<ActivityContext, "signal" | "isRetry" | "invocation"> {
  return { signal: context.cancellationSignal, isRetry: context.info.attempt > 1, invocation: invocationOf(context) };
}

function openContext(
  { home, schedulerOf }: Dependencies,
  uid: string,
  context: ActivityTry,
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
  // Missing only for the steps that `requireStoredInputs` lets go on without it.
  const settings = place.folder.readJsonIfIntact<Settings>(FILES.settings) as Settings;
  if (state.uid !== uid) throw ApplicationFailure.nonRetryable("The run's folder has been replaced.", SUPERSEDED);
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
