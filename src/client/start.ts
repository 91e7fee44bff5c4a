import { randomBytes } from "node:crypto";
import { basename, dirname, join, resolve } from "node:path";
import { pathWithin } from "../checks/io/redirect.ts";
import type { Budget } from "../core/budget.ts";
import type { ProjectCommands, Settings } from "../core/config.ts";
import { KapiError } from "../core/errors.ts";
import type { RecordedEvent } from "../core/events.ts";
import { LIMITS } from "../core/limits.ts";
import { MODES, rulesOf, START_MODES } from "../core/modes.ts";
import { changeType, checkSlug, chooseSlug, keywords, runId, slugOf } from "../core/names.ts";
import { type Base, type Checkpoint, FILES, INITIAL_STATE, type Mode, SCHEMA_VERSION } from "../core/run.ts";
import { describeLag } from "../core/screen.ts";
import { type PolicySelection, selectPolicy } from "../learning/io/policy.ts";
import { CLIENTS, summaryOf } from "../modes/clients.ts";
import { inheritance } from "../modes/deep-interview/io/linking.ts";
import { baseAfter, describeEarlier } from "../project/after.ts";
import type { Context } from "../project/context.ts";
import type { Intake, StartOptions } from "../project/intake.ts";
import { branchNames, findBase, gitOf } from "../project/repository.ts";
import { checkBudget, requireAgents, resolveSettings } from "../project/settings.ts";
import { addEvent, changeInventory, linkTo, list, readInventory } from "../store/inventory.ts";
import { PrivateRunDir } from "../store/private-run-dir.ts";
import { POLICY } from "../store/rewards.ts";
import type { RunFolder } from "../store/run-folder.ts";
import { readText, STDIN } from "../system/documents.ts";
import { flush, listFolder } from "../system/files.ts";
import { createRedactor } from "../text/redact.ts";
import { clip, oneLine } from "../text/text.ts";

/** A start that has passed every check. Nothing has been written yet. */
export interface Prepared {
  options: StartOptions;
  intake: Intake<Mode>;
  base: Base;
  budget: Budget;
  branches: string[];
  settings: Settings;
  commands: ProjectCommands;
  policy: PolicySelection;
  /** The run that `--after` names. */
  earlier?: RunFolder;
}

/** What `--dry-run` gives. A mode may add fields. */
export interface Preview extends Pick<Checkpoint, "id" | "mode" | "goal" | "branch" | "base" | "budget"> {
  dryRun: true;
  /** Markdown. */
  screen: string;
}

export async function prepare(context: Context, options: StartOptions): Promise<Prepared> {
  if (!MODES.includes(options.mode))
    throw new KapiError(
      "unknown_mode",
      `There is no mode "${options.mode}".`,
      `kapi start <mode> "<goal>", where the mode is one of ${START_MODES.join(", ")}`,
    );
  refuseForeignOptions(options);
  const inherited = options.interview === undefined ? undefined : inheritance(context.project.find(options.interview));
  const goal = readGoal(context, options) || (inherited?.goal ?? "");
  const raised = checkBudget(options.budget);
  const git = gitOf(context);
  if (options.after !== undefined && options.base !== undefined)
    throw new KapiError("usage", "--after says where the run starts, so it takes no --base.", "Leave one of them out.");
  const earlier = options.after === undefined ? undefined : context.project.find(String(options.after));
  const base = await (earlier ? baseAfter(git, earlier) : findBase(git, options.base));
  if (base.behind) context.onProgress(`The base, ${base.name}, is ${describeLag(base.behind)}.`);
  const [branches, { settings, commands, isTrusted }] = await Promise.all([
    branchNames(git),
    resolveSettings(context, base.commit, {
      agent: options.agent,
      session: options.defaultAgent,
      pool: options.pool,
      remote: options.remote,
      startFolder: pathWithin(context.project.root, context.from ?? context.cwd) || undefined,
    }),
  ]);
  const budget = { ...settings.configuredBudget, ...raised };
  const intake = await CLIENTS[options.mode].intake(context, { ...options, goal }, { base, commands });
  if (intake.goal.trim() === "")
    throw new KapiError("no_goal", `${options.mode} needs a goal.`, `kapi start ${options.mode} "<what you want>"`);
  requireAgents(context, settings, intake.roles);
  if (options.yes && !isTrusted)
    context.onProgress("--yes does not cover the commands of a config that came with a clone. See kapi trust.");
  const policy = selectPolicy(context, options, { intake, settings, budget });
  const prepared = {
    options: { ...options, yes: options.yes && isTrusted },
    policy,
    earlier,
    intake,
    base,
    budget,
    branches,
    settings,
    commands,
  };
  namesFor(context, prepared);
  return prepared;
}

export function preview(context: Context, prepared: Prepared): Preview {
  const { id, mode, goal, branch, base, budget } = firstState(
    context,
    prepared,
    readInventory(context.project).nextNumber,
  );
  const shown = prepared.intake.preview(`Dry run of ${id}: nothing was started`, {
    ...prepared,
    run: { base, branch, budget, hints: prepared.policy.hints },
  });
  return {
    dryRun: true,
    id,
    mode,
    goal,
    branch,
    base,
    budget,
    ...shown,
    screen: createRedactor(context.env).certain(shown.screen),
  };
}

/** Writes the run's folder. From here on the run exists, whether or not its workflow has started. */
export async function create(context: Context, prepared: Prepared): Promise<RunFolder> {
  const { intake, settings, commands, earlier } = prepared;
  const created = await changeInventory(context.project, (inventory) => {
    // Read again under the lock, so that two starts cannot both take one interview.
    const interview =
      prepared.options.interview === undefined ? undefined : context.project.find(prepared.options.interview);
    const inherited = interview && inheritance(interview);
    const state = firstState(context, prepared, inventory.nextNumber);
    const folder = context.project.folderOf(state);
    const privateDir = new PrivateRunDir(context.home, state.uid);
    for (const [name, content] of Object.entries({ ...inherited?.files, ...intake.files, [FILES.goal]: intake.goal }))
      folder.write(name, content);
    if (state.goal.endsWith("…")) folder.write(FILES.shownGoal, createRedactor(context.env).all(intake.goal));
    if (earlier) folder.write(FILES.earlier, describeEarlier(earlier, summaryOf(earlier)));
    folder.writeJson(FILES.settings, settings);
    folder.writeJson(FILES.commands, commands);
    folder.writeJson(POLICY, prepared.policy);
    privateDir.setPlace(context.project, state);
    privateDir.setEnv(context.env);
    list(
      inventory,
      folder.save(state, firstEvents(state, { interview: inherited?.id, after: earlier?.snapshot().id })),
    );
    if (interview) addEvent(inventory, interview, linkTo(state));
    return folder;
  });
  await flush([...listFolder(created.dir).map((name) => join(created.dir, name)), created.dir, dirname(created.dir)]);
  return created;
}

function firstEvents(
  { mode, goal, createdAt: at }: Checkpoint,
  runs: Record<string, string | undefined>,
): RecordedEvent[] {
  const links = Object.entries(runs).flatMap(([kind, id]) => (id ? [[kind, id] as const] : []));
  const started: RecordedEvent = { seq: 1, at, type: "run_started", mode, goal: oneLine(goal) };
  return links.length > 0 ? [started, { seq: 2, at, type: "linked", links: Object.fromEntries(links) }] : [started];
}

function refuseForeignOptions(options: StartOptions): void {
  for (const name of MODES.flatMap((mode) => CLIENTS[mode].options)) {
    const modes = MODES.filter((mode) => CLIENTS[mode].options.includes(name));
    if (options[name] === undefined || modes.includes(options.mode)) continue;
    throw new KapiError("usage", `${options.mode} takes no ${name}.`, `Leave it out, or start ${modes.join(" or ")}.`);
  }
}

function readGoal({ cwd }: Context, { goal = "", goalFile }: StartOptions): string {
  const fromFile =
    goalFile === undefined
      ? ""
      : readText({ kind: "goal file", path: goalFile === "-" ? STDIN : resolve(cwd, goalFile) }, LIMITS.goalBytes);
  const combined = [goal.trim(), fromFile.trim()].filter(Boolean).join("\n\n");
  if (Buffer.byteLength(combined) <= LIMITS.goalBytes) return combined;
  throw new KapiError(
    "goal_too_long",
    `The goal is over ${LIMITS.goalBytes / 2 ** 20} MB.`,
    "Commit the long part as a file, and name it in the goal.",
  );
}

function namesFor(context: Context, { options, intake, branches }: Prepared): { slug: string; branch: string | null } {
  const goal = createRedactor(context.env).all(intake.goal.slice(0, LIMITS.historyChars)).replaceAll("[redacted]", "");
  // Git cannot have both a branch `fix` and a branch `fix/…`.
  const type =
    intake.changeType &&
    [changeType(goal, intake.changeType), "feat", "chore", "build"].find((name) => !branches.includes(name));
  const branchFor = (slug: string): string | null => (type ? `${type}/${options.mode}-${slug}` : null);
  const used = new Set(context.project.runs().map(({ dir }) => slugOf(basename(dir))));
  const isTaken = (slug: string): boolean => used.has(slug) || branches.includes(branchFor(slug) ?? "");
  const slug = options.slug === undefined ? chooseSlug(goal, isTaken) : checkSlug(options.slug);
  if (isTaken(slug))
    throw new KapiError(
      "slug_taken",
      `A run or a branch already has the slug ${slug}.`,
      "Give another --slug, or none.",
    );
  return { slug, branch: branchFor(slug) };
}

function firstState(context: Context, prepared: Prepared, number: number): Checkpoint {
  const { options, intake, base, budget } = prepared;
  const { slug, branch } = namesFor(context, prepared);
  const [id, uid, mode] = [runId(number, slug), randomBytes(5).toString("hex"), options.mode];
  const project = basename(context.project.root);
  const plainName = keywords(project).join("-") || "project";
  const now = new Date().toISOString();
  return {
    schemaVersion: SCHEMA_VERSION,
    id,
    uid,
    mode,
    project,
    workflowId: `kapi/${plainName}/${mode}/${id}/${uid}`,
    goal: clip(createRedactor(context.env).all(intake.goal), LIMITS.historyChars),
    dir: context.project.folderOf({ id, mode }).dir,
    worktree: join(context.home, "worktrees", plainName, `${id}-${uid}`),
    branch,
    base,
    head: base.commit,
    createdAt: now,
    updatedAt: now,
    phase: rulesOf(mode).firstPhase,
    budget,
    hints: prepared.policy.hints,
    autoApprove: options.yes ?? false,
    ...INITIAL_STATE,
    work: intake.work,
  };
}
