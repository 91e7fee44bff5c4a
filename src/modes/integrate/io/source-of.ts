import type { ProjectCommands } from "../../../core/config.ts";
import { KapiError } from "../../../core/errors.ts";
import { isApprovalOf } from "../../../core/evidence.ts";
import type { Checkpoint } from "../../../core/run.ts";
import { FILES } from "../../../core/run.ts";
import { readLines } from "../../../store/event-log.ts";
import { changedSince } from "../../../store/references.ts";
import type { RunFolder } from "../../../store/run-folder.ts";
import { unique } from "../../../text/text.ts";
import type { FrozenContract } from "../../autoresearch/contract.ts";
import { deviationOf } from "../../autoresearch/noise.ts";
import type { LedgerLine } from "../../autoresearch/state.ts";
import { RESEARCH_FILES } from "../../autoresearch/state.ts";
import { INTERVIEW_FILES } from "../../deep-interview/rules.ts";
import type { Spec } from "../../deep-interview/spec.ts";
import type { Plan } from "../../ralph/plan.ts";
import { closingChecks, excusableChecks } from "../../ralph/plan.ts";
import { isOnlyTask } from "../../ralph/rules.ts";
import { RALPH_FILES } from "../../ralph/state.ts";
import type { Source } from "../state.ts";

export function sourceOf(folder: RunFolder): Source {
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

export function badSource(name: string, why: string, next: string): KapiError {
  return new KapiError("bad_source", `${name} ${why}.`, next);
}
