import type { ProjectCommands } from "../../../core/config.ts";
import { KapiError } from "../../../core/errors.ts";
import { isApprovalOf } from "../../../core/evidence.ts";
import { LIMITS } from "../../../core/limits.ts";
import { namesRun, numberOf, slugOf } from "../../../core/names.ts";
import { type Checkpoint, FILES } from "../../../core/run.ts";
import type { Context } from "../../../project/context.ts";
import type { IntakeReader } from "../../../project/intake.ts";
import { gitOf } from "../../../project/repository.ts";
import { readLines } from "../../../store/event-log.ts";
import { changedSince } from "../../../store/references.ts";
import type { RunFolder } from "../../../store/run-folder.ts";
import { short, someOf, unique } from "../../../text/text.ts";
import type { FrozenContract } from "../../autoresearch/contract.ts";
import { deviationOf } from "../../autoresearch/keep-rule.ts";
import { type LedgerLine, RESEARCH_FILES } from "../../autoresearch/state.ts";
import { INTERVIEW_FILES } from "../../deep-interview/rules.ts";
import type { Spec } from "../../deep-interview/spec.ts";
import { closingChecks, excusableChecks, type Plan } from "../../ralph/plan.ts";
import { isOnlyTask } from "../../ralph/rules.ts";
import { RALPH_FILES } from "../../ralph/state.ts";
import { INTEGRATE_ROLES, mergePlanPage, mergeScreen } from "../screens.ts";
import { INTEGRATE_FILES, newIntegrateWork, type Source, TARGET } from "../state.ts";
import { inspectSources } from "./sources.ts";

export const integrateIntake: IntakeReader<"integrate"> = async (context, options, { base, commands }) => {
  const git = gitOf(context);
  if (options.base !== undefined && (await git.branch(TARGET)) && options.base !== TARGET) {
    throw new KapiError(
      "bad_base",
      `The target is always ${TARGET}.`,
      "Leave --base out. It only says where a new dev is made.",
    );
  }
  const sources = chooseRuns(context, options.sources ?? []).map(sourceOf);
  for (const { id, commit } of sources) {
    if (!(await git.commitOf(commit)))
      throw badSource(id, `was proved at ${short(commit)}, which this repository no longer has`, "Run it again.");
  }
  const inspection = await inspectSources(git, sources, { base: base.commit, commands, revisions: [] });
  return {
    goal:
      options.goal ||
      `Merge ${someOf(
        sources.map(({ id }) => slugOf(id)),
        3,
      )}`,
    work: newIntegrateWork(inspection.plan.sources.map(({ id }) => id)),
    files: { [INTEGRATE_FILES.sources]: `${JSON.stringify(sources, null, 2)}\n` },
    roles: INTEGRATE_ROLES,
    changeType: null,
    preview: (title, terms) => ({
      screen: mergeScreen(title, mergePlanPage(inspection, terms), inspection, terms),
      risk: inspection.risk.level,
      order: inspection.plan.sources.map(({ id }) => id),
      conflicts: inspection.plan.conflicts,
    }),
  };
};

function badSource(name: string, why: string, next: string): KapiError {
  return new KapiError("bad_source", `${name} ${why}.`, next);
}

function chooseRuns({ project }: Context, names: readonly string[]): RunFolder[] {
  const runs = project.runs().map((folder) => ({ folder, run: folder.snapshot() }));
  const named = names.map((name) => {
    const found = runs.find(({ run }) => namesRun(name, run.id) || run.branch === name);
    if (!found)
      throw badSource(
        `"${name}"`,
        "is no run of this project, and Kapi merges only what it has proved",
        "Give --source a completed ralph or autoresearch run; kapi list shows them.",
      );
    const { id, branch, status, head, base } = found.run;
    if (!branch) throw badSource(id, "has no branch to merge", "Give --source a ralph or autoresearch run.");
    if (status !== "completed")
      throw badSource(id, `is ${status}, and only a completed run can be merged`, `See kapi status ${numberOf(id)}.`);
    if (head === base.commit) throw badSource(id, "changed nothing", "Leave it out.");
    return found;
  });
  const chosen = runs.filter((entry) =>
    names.length > 0
      ? named.includes(entry)
      : entry.run.status === "completed" && entry.run.branch && entry.run.head !== entry.run.base.commit,
  );
  if (chosen.length === 0)
    throw new KapiError(
      "no_sources",
      "No completed run is waiting to be integrated.",
      'Finish one first: kapi start ralph "<goal>"',
    );
  if (chosen.length > LIMITS.sources)
    throw new KapiError(
      "too_many_sources",
      `${chosen.length} runs are more than the ${LIMITS.sources} that one integration takes.`,
      "Name some with --source.",
    );
  return chosen.map(({ folder }) => folder);
}

function sourceOf(folder: RunFolder): Source {
  const state = folder.state();
  const changed = changedSince(folder, state.approvals.at(-1));
  if (changed.length > 0)
    throw badSource(
      state.id,
      `has had ${changed.join(" and ")} changed since its approval`,
      "Undo that, or name the other runs with --source.",
    );
  const spec = folder.readJson<Spec>(INTERVIEW_FILES.spec);
  const own =
    state.mode === "ralph"
      ? fromRalph(folder, state as Checkpoint<"ralph">)
      : fromResearch(folder, state as Checkpoint<"autoresearch">);
  const guidance = folder
    .events()
    .flatMap((event) => (event.type === "steered" ? `The user's guidance: ${event.summary}` : []));
  const pathsInNonGoals = (spec?.nonGoals ?? []).flatMap(
    (line) => line.match(/[\w.*-]+\/[\w./*-]*[\w*/]|[\w-]+\.[a-z]{1,4}\b/g) ?? [],
  );
  return {
    id: state.id,
    goal: state.goal,
    branch: state.branch ?? "",
    base: state.base.commit,
    commit: state.head,
    ...own,
    ...(state.caveats?.length && { caveats: state.caveats }),
    criteria: [...(spec?.successCriteria ?? []), ...(spec?.constraints ?? []), ...own.criteria, ...guidance],
    excluded: unique([...pathsInNonGoals, ...own.excluded]),
  };
}

type Own = Pick<Source, "checks" | "excusable" | "criteria" | "excluded" | "units" | "benchmark" | "isReviewedWhole">;

function fromRalph(folder: RunFolder, { work, evidence, head }: Checkpoint<"ralph">): Own {
  const plan = folder.readJson<Plan>(RALPH_FILES.plan) as Plan;
  const verify = folder.readJson<ProjectCommands>(FILES.commands)?.verify ?? [];
  return {
    checks: closingChecks(plan, verify, evidence),
    excusable: excusableChecks(plan, verify),
    isReviewedWhole: isOnlyTask(work.tasks, head) || evidence.some((item) => isApprovalOf(head, item)),
    criteria: plan.tasks.flatMap(({ acceptance }) => acceptance),
    excluded: plan.tasks.flatMap(({ files }) =>
      files.filter((pattern) => pattern.startsWith("!")).map((pattern) => pattern.slice(1)),
    ),
    units: work.tasks.flatMap(({ id, title, base, commit }) =>
      base && commit && commit !== base ? [{ id: `task ${id}`, title, base, commit }] : [],
    ),
  };
}

function fromResearch(folder: RunFolder, { work, base }: Checkpoint<"autoresearch">): Own {
  const contract = folder.readJson<FrozenContract>(RESEARCH_FILES.frozen) as FrozenContract;
  const keeps = readLines<LedgerLine>(folder.path(RESEARCH_FILES.ledger)).filter(({ status }) => status === "keep");
  const script = folder.read(RESEARCH_FILES.benchmark) ?? "";
  return {
    checks: [folder.read(RESEARCH_FILES.checks)?.trim() ?? ""],
    criteria: [],
    excluded: contract.protect,
    units: keeps.map(({ run, description, parent, commit }) => ({
      id: `experiment ${run}`,
      title: description,
      base: parent ?? base.commit,
      commit,
    })),
    benchmark: { contract, script, baseline: base.commit, steady: deviationOf(work.noise.steps) === 0 },
  };
}
