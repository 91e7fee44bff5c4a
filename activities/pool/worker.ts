import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Settings } from "../../src/core/config.ts";
import { FILES } from "../../src/core/run.ts";
import { findSandbox } from "../../src/sandbox/io/detect.ts";
import type { SandboxConfig } from "../../src/sandbox/settings.ts";
import { PrivateRunDir } from "../../src/store/private-run-dir.ts";
import { Project } from "../../src/store/project.ts";
import { RunFolder } from "../../src/store/run-folder.ts";
import { USAGE } from "../../src/store/usage.ts";
import { makeFolder, remove } from "../../src/system/files.ts";
import { Git, withoutCheckout } from "../../src/system/git.ts";
import { withLock } from "../../src/system/lock.ts";
import type { Env } from "../../src/system/paths.ts";
import { createRedactor } from "../../src/text/redact.ts";
import { CheckScheduler } from "../checks/scheduler.ts";
import type { Step } from "../run/context.ts";
import { type ActivityContext, activityInfo } from "../run/context.ts";
import type { ActivityTry } from "../run/heartbeat.ts";
import { withHeartbeat } from "../run/heartbeat.ts";
import { type JobRequest, RESULTS } from "./dispatch.ts";
import { fetchJob, filesBelow, jobRef, pushJob, type RemoteJob, refsOn } from "./remote-job.ts";
import { writeSkillFiles } from "./skill-files.ts";

export interface PoolDependencies {
  home: string;
  /** This machine's, for agents and checks. */
  env: Env;
  remote: string;
  /** The agents that this machine's config chooses, if it chooses any. Otherwise the run's apply. */
  roles?: Settings["roles"];
  /** What this machine's config says of the sandbox. It overrides the run's. */
  sandbox?: SandboxConfig;
}

type PoolWorker = PoolDependencies & Pick<ActivityContext, "scheduler"> & { steps: Record<string, Step> };

export interface PoolActivities {
  runParcel(run: string, job: string): Promise<void>;
}

export function createPoolActivities(deps: PoolDependencies, steps: Record<string, Step>): PoolActivities {
  const worker = { ...deps, steps, scheduler: new CheckScheduler() };
  return { runParcel: withHeartbeat((context, run: string, job: string) => runJob(worker, context, run, job)) };
}

async function runJob(deps: PoolWorker, context: ActivityTry, run: string, name: string): Promise<void> {
  if (!/^[a-z0-9]+\/[\w-]+$/.test(`${run}/${name}`)) throw new Error("That is not a valid job name.");
  const dir = join(deps.home, "pool", run);
  const git = await mirrorIn(dir, deps.env, context.cancellationSignal);
  const reply = jobRef(run, `${name}-done`);
  // Another worker may have finished it, and died before it could say so.
  if ((await refsOn(git, deps.remote, reply)).length > 0) return;
  const job = await fetchJob<JobRequest>(git, deps.remote, jobRef(run, name));
  const ctx = unpack(deps, context, { git, root: join(dir, name) }, job);
  const step = Object.hasOwn(deps.steps, job.content.name) && deps.steps[job.content.name];
  if (!step) throw new Error(`This worker has no step ${job.content.name}. Upgrade its Kapi.`);
  const result = await Promise.resolve(step(ctx, job.content.input)).finally(() =>
    deps.scheduler.release(run, job.content.input.slot),
  );
  const files = filesBelow(
    ctx.folder.dir,
    (file) => (RESULTS.test(file) && !(file in job.files)) || file.startsWith("calls/") || file === USAGE,
  );
  await pushJob(git, { remote: deps.remote, ref: reply, identity: ctx.settings.identity }, { content: result, files });
  remove(ctx.project.root);
}

async function mirrorIn(dir: string, env: Env, signal: AbortSignal): Promise<Git> {
  const git = new Git(join(dir, "repository"), env, { signal });
  makeFolder(git.cwd);
  await withLock(
    join(dir, "mirror"),
    async () => existsSync(join(git.cwd, ".git")) || git.uninterruptible().run(["init", "--quiet"]),
  );
  return git;
}

/** A context like that of the project's worker, built from the job's files and this machine's folders and environment. */
function unpack(
  { home, env: given, roles, sandbox, scheduler }: PoolWorker,
  context: ActivityTry,
  { git, root }: { git: Git; root: string },
  { content, files }: RemoteJob<JobRequest>,
): ActivityContext {
  const project = new Project(root);
  const folder = new RunFolder(join(root, "run"));
  for (const [name, text] of Object.entries(files)) if (folder.read(name) === undefined) folder.write(name, text);
  writeSkillFiles(join(project.dir, "skills"), content);
  const settings = folder.readJson<Settings>(FILES.settings) as Settings;
  const state = {
    ...content.state,
    dir: folder.dir,
    worktree: join(root, "..", "worktree"),
  };
  const env = withoutCheckout(given);
  const privateDir = new PrivateRunDir(home, state.uid);
  return {
    home,
    project,
    folder,
    privateDir,
    state,
    settings: {
      ...settings,
      roles: roles ?? settings.roles,
      sandbox: findSandbox({ ...settings.sandbox, ...sandbox }, env),
    },
    env,
    redact: createRedactor(env),
    git,
    scheduler,
    ...activityInfo(context),
    isRetry: true,
  };
}
