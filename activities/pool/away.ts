import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Context } from "@temporalio/activity";
import type { Settings } from "../../src/domain/config.ts";
import { createRedactor } from "../../src/domain/redact.ts";
import { FILES } from "../../src/domain/run.ts";
import { Locker } from "../../src/store/locker.ts";
import { Project } from "../../src/store/project.ts";
import { RunFolder } from "../../src/store/run-folder.ts";
import { USAGE } from "../../src/store/usage.ts";
import { makeFolder, remove } from "../../src/system/files.ts";
import { Git, withoutCheckout } from "../../src/system/git.ts";
import { withLock } from "../../src/system/lock.ts";
import type { Env } from "../../src/system/paths.ts";
import { CheckScheduler } from "../checks/scheduler.ts";
import { proveTask } from "../ralph/prove.ts";
import { buildTask, resolveTask, reviewTask } from "../ralph/task.ts";
import { aboutActivity, attended, type Site } from "../site.ts";
import { type Errand, RESULTS } from "./home.ts";
import { filesBelow, type Parcel, parcelRef, receive, refsOn, send } from "./parcel.ts";

export interface PoolDependencies {
  home: string;
  /** This machine's, for agents and checks. */
  env: Env;
  remote: string;
  /** The agents that this machine's config chooses, if it chooses any. Otherwise the run's apply. */
  roles?: Settings["roles"];
}

type PoolWorker = PoolDependencies & Pick<Site, "scheduler">;

export interface PoolActivities {
  runParcel(run: string, parcel: string): Promise<void>;
}

const STEPS = { buildTask, proveTask, reviewTask, resolveTask };

export function createPoolActivities(deps: PoolDependencies): PoolActivities {
  const worker = { ...deps, scheduler: new CheckScheduler() };
  return { runParcel: attended((context, run: string, parcel: string) => runParcel(worker, context, run, parcel)) };
}

async function runParcel(deps: PoolWorker, context: Context, run: string, name: string): Promise<void> {
  if (!/^[a-z0-9]+\/[\w-]+$/.test(`${run}/${name}`)) throw new Error("That is no parcel's name.");
  const dir = join(deps.home, "pool", run);
  const git = await mirrorIn(dir, deps.env);
  const reply = parcelRef(run, `${name}-done`);
  // Another worker may have finished it, and died before it could say so.
  if ((await refsOn(git, deps.remote, reply)).length > 0) return;
  const parcel = await receive<Errand>(git, deps.remote, parcelRef(run, name));
  const site = unpack(deps, context, { git, root: join(dir, name) }, parcel);
  const result = await STEPS[parcel.content.name](site, parcel.content.input as never).finally(() =>
    deps.scheduler.release(run, parcel.content.input.slot),
  );
  const files = filesBelow(
    site.folder.dir,
    (file) => (RESULTS.test(file) && !(file in parcel.files)) || file.startsWith("calls/") || file === USAGE,
  );
  await send(git, { remote: deps.remote, ref: reply, identity: site.settings.identity }, { content: result, files });
  remove(site.project.root);
}

async function mirrorIn(dir: string, env: Env): Promise<Git> {
  const git = new Git(join(dir, "repository"), env);
  makeFolder(git.cwd);
  await withLock(join(dir, "mirror"), async () => existsSync(join(git.cwd, ".git")) || git.run(["init", "--quiet"]));
  return git;
}

/** A site like the one at home, made of the parcel's files and this machine's folders and environment. */
function unpack(
  { home, env: given, roles, scheduler }: PoolWorker,
  context: Context,
  { git, root }: { git: Git; root: string },
  { content, files }: Parcel<Errand>,
): Site<"ralph"> {
  const project = new Project(root);
  const folder = new RunFolder(join(root, "run"));
  const skills = new RunFolder(join(project.dir, "skills"));
  for (const [name, text] of Object.entries(files)) if (folder.read(name) === undefined) folder.write(name, text);
  for (const [name, text] of Object.entries(content.skills)) skills.write(name, text);
  const settings = folder.readJson<Settings>(FILES.settings) as Settings;
  const state = {
    ...(content.state as Site<"ralph">["state"]),
    dir: folder.dir,
    worktree: join(root, "..", "worktree"),
  };
  const env = withoutCheckout(given);
  const locker = new Locker(home, state.uid);
  return {
    home,
    project,
    folder,
    locker,
    state,
    settings: { ...settings, roles: roles ?? settings.roles },
    env,
    redact: createRedactor(env),
    git,
    scheduler,
    ...aboutActivity(context),
    isRetry: true,
  };
}
