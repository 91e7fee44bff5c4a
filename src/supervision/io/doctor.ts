import { existsSync } from "node:fs";
import { join } from "node:path";
import { installHint, isInstalled } from "../../agents/installed.ts";
import type { TestSummary } from "../../checks/summary.ts";
import { type Advice, runtimeDownAdvice } from "../../core/advice.ts";
import type { Backend } from "../../core/config.ts";
import { KapiError, messageOf } from "../../core/errors.ts";
import { ROLES, type Role } from "../../core/roles.ts";
import { isWorking } from "../../core/run.ts";
import { describeLag } from "../../core/screen.ts";
import type { Context } from "../../project/context.ts";
import { locateProject } from "../../project/locate.ts";
import { findBase, gitOf } from "../../project/repository.ts";
import { backendsOf, loadConfig } from "../../project/settings.ts";
import { findProgram, findTemporal } from "../../runtime/binary.ts";
import { liveRecord } from "../../runtime/records.ts";
import { runtimeStatus } from "../../runtime/status.ts";
import { configuredCluster, embeddedTarget, probe } from "../../runtime/target.ts";
import { findSandbox } from "../../sandbox/io/detect.ts";
import { describeSandbox, sandboxConfigOf } from "../../sandbox/settings.ts";
import { listFolder } from "../../system/files.ts";
import { count, someOf } from "../../text/text.ts";

const GIT_FOR_INTEGRATE = "2.38";

export interface DoctorFinding extends Advice {
  /** A fault stands in the way of a run. A warning does not. */
  status: "ok" | "warning" | "fault";
  /** For setup and checks: what ran, its tests' results, and the last lines that a failure printed. */
  command?: string;
  tests?: TestSummary | "unknown";
  output?: string[];
}

export interface DoctorOptions {
  /** Also runs setup and the project's checks, in a scratch worktree. */
  checks?: boolean;
  signal?: AbortSignal;
}

export interface Diagnosis {
  ok: boolean;
  checks: (DoctorFinding & { name: string })[];
}

type Check = (context: Context) => DoctorFinding[] | Promise<DoctorFinding[]>;

const CHECKS: Record<string, Check> = { git, config, agents, sandbox, server, runs, worktrees, ".kapi": oldFolder };

/** Checks all that a run depends on. It also works outside a repository. */
export async function diagnose(context: Context, options: DoctorOptions = {}): Promise<Diagnosis> {
  const results = Object.entries(CHECKS).map(async ([name, check]) =>
    (await attempt(check, context)).map((finding) => ({ name, ...finding })),
  );
  const checks: Diagnosis["checks"] = (await Promise.all(results)).flat();
  if (options.checks) {
    const { tryChecks } = await import("./doctor-checks.ts");
    const { signal = new AbortController().signal } = options;
    const tried = await attempt(() => tryChecks(context, signal), context);
    signal.throwIfAborted();
    checks.push(...tried.map((finding) => ({ name: "check", ...finding })));
  }
  return { ok: checks.every(({ status }) => status !== "fault"), checks };
}

async function attempt(check: Check, context: Context): Promise<DoctorFinding[]> {
  try {
    return await check(context);
  } catch (error) {
    const next = error instanceof KapiError ? error.next : "Fix that, and run kapi doctor again.";
    return [{ status: "fault", message: messageOf(error), next }];
  }
}

const ok = (message: string): DoctorFinding => ({ status: "ok", message });
const warning = (message: string, next: string): DoctorFinding => ({ status: "warning", message, next });

async function git(context: Context): Promise<DoctorFinding[]> {
  const repository = gitOf(context);
  const version = /\d+(\.\d+)+/.exec(await repository.run(["--version"]))?.[0] ?? "";
  locateProject(context.project.root, context.home);
  const base = await findBase(repository, undefined);
  return version.localeCompare(GIT_FOR_INTEGRATE, "en", { numeric: true }) < 0
    ? [warning(`git ${version} is too old for integrate.`, `Install git ${GIT_FOR_INTEGRATE} or newer.`)]
    : [
        base.behind
          ? warning(
              `git ${version}. Runs start from ${base.name}, which is ${describeLag(base.behind)}.`,
              `Merge ${base.behind.branch} into ${base.name}, or give a run --base ${base.behind.branch}.`,
            )
          : ok(`git ${version}. Runs start from ${base.name}.`),
      ];
}

function config(context: Context): DoctorFinding[] {
  const { untrusted = [], ...given } = loadConfig(context);
  if (untrusted.length > 0)
    return [warning("The config came with a clone, and its commands are not trusted yet.", "kapi trust")];
  return [ok(Object.keys(given).length > 0 ? "The config is valid." : "The defaults apply.")];
}

async function agents(context: Context): Promise<DoctorFinding[]> {
  if ((await attempt(config, context)).some(({ status }) => status === "fault")) {
    return [warning("Not checked, since the config cannot be read.", "Fix the config first.")];
  }
  const { env, project } = context;
  const settings = loadConfig(context);
  const chains = Object.keys(ROLES).map((role) => backendsOf(context, settings, {}, role as Role));
  const backends = [...new Map(chains.flat().map((backend) => [backend.adapter, backend])).values()];
  const installed = backends.filter((one) => isInstalled(one.adapter, one, env, project.root));
  const isThere = ({ adapter }: Backend): boolean => installed.some((one) => one.adapter === adapter);
  const indispensable = chains.filter((chain) => !chain.some(isThere)).map(([first]) => first?.adapter);
  const lacksTmux = backends.some(({ defaultSubstrate }) => defaultSubstrate === "tmux") && !findProgram(env, "tmux");
  return [
    ...installed.map(({ adapter }) => ok(`${adapter} is installed.`)),
    ...backends
      .filter((backend) => !isThere(backend))
      .map(
        ({ adapter, ...given }): DoctorFinding => ({
          status: indispensable.includes(adapter) ? "fault" : "warning",
          message: `${adapter} is not installed, or not on PATH.`,
          next: installHint(adapter, given),
        }),
      ),
    ...(lacksTmux ? [warning("tmux is not installed, so kapi attach can only follow the log.", "Install tmux.")] : []),
  ];
}

async function sandbox(context: Context): Promise<DoctorFinding[]> {
  if ((await attempt(config, context)).some(({ status }) => status === "fault")) return [];
  const found = findSandbox(sandboxConfigOf(loadConfig(context).sandbox), context.env);
  const message = `${describeSandbox(found)}.`;
  return [found.problem ? warning(message, found.problem.next) : ok(message)];
}

async function server({ env, home }: Context): Promise<DoctorFinding[]> {
  const own = liveRecord(env, "server");
  const target = (await configuredCluster(env)) ?? (own?.ready ? embeddedTarget(own.port) : undefined);
  if (target) {
    await probe(target);
    return [ok(`Temporal answers at ${target.address}.`)];
  }
  // Without that variable, `findTemporal` might install.
  const program = env.KAPI_TEMPORAL_BIN ? await findTemporal(env) : findProgram(env, "temporal");
  return program || listFolder(join(home, "bin")).length > 0
    ? [ok("Stopped. The next command that needs it starts it.")]
    : [warning("Temporal is not installed yet.", "The first run installs it, and so does kapi runtime start.")];
}

async function runs(context: Context): Promise<DoctorFinding[]> {
  const { running } = runtimeStatus(context.env);
  const folders = context.project.runs();
  const results = folders.map((folder) =>
    attempt(() => {
      const run = folder.state();
      return isWorking(run) && !running ? [{ status: "warning", ...runtimeDownAdvice(run.id) }] : [];
    }, context),
  );
  const findings = (await Promise.all(results)).flat();
  return findings.length > 0 ? findings : [ok(`${count(folders.length, "run")} on record.`)];
}

async function worktrees(context: Context): Promise<DoctorFinding[]> {
  const listing = await gitOf(context)
    .ask(["worktree", "list", "--porcelain"])
    .catch(() => undefined);
  if (listing === undefined) return [];
  const ids = context.project.entries().map(({ id }) => id);
  const paths = listing.match(/(?<=^worktree ).*/gm) ?? [];
  const own = paths.filter((path) => path.includes("/worktrees/") && ids.some((id) => path.includes(`/${id}-`)));
  const gone = own.filter((path) => !existsSync(join(path, ".git")));
  if (gone.length > 0) return [warning(`git still lists what is gone: ${someOf(gone, 3)}.`, "git worktree prune")];
  const kept = `Kapi has ${count(own.length, "worktree")} of this project.`;
  return [ok(own.length > 0 ? `${kept} kapi cleanup --remove removes those of ended runs.` : kept)];
}

function oldFolder({ project }: Context): DoctorFinding[] {
  const path = join(project.root, ".kapi");
  if (!existsSync(path)) return [ok("There is no old .kapi folder.")];
  const next = "Keep what you need of it, then delete it yourself. Kapi's files are in .ilchul.";
  return [warning(`${path} is from an earlier Kapi. It is neither read nor changed.`, next)];
}
