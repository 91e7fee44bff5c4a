import { cpSync, existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import type { Case } from "../../src/modes/skill-eval/cases.ts";
import { EVAL_FILES, type Version } from "../../src/modes/skill-eval/rules.ts";
import { broken, type EvalTrial, nameOf, type TrialKey } from "../../src/modes/skill-eval/trials.ts";
import { copyTree } from "../../src/store/skill-tree.ts";
import { remove } from "../../src/system/files.ts";
import { mapStrings } from "../../src/text/redact.ts";
import type { ActivityContext } from "../run/context.ts";

export type EvalContext = ActivityContext<"skill-eval">;

/** Keeps a batch well inside one execution's history. */
const BATCH = 48;

export function casesOf({ folder }: EvalContext): Case[] {
  return folder.readJson<Case[]>(EVAL_FILES.cases) ?? [];
}

export function caseOf(ctx: EvalContext, { index }: TrialKey): Case {
  return casesOf(ctx)[index] as Case;
}

export function versionDir({ folder, state }: EvalContext, version: Version): string {
  return folder.path(join("versions", version, state.work.name));
}

/** The eval measures the skill as it was at the start, whatever is edited meanwhile. */
export function copySkills(ctx: EvalContext): void {
  const { kind, path, against } = ctx.state.work;
  const sources = { given: kind !== "tasks" && path, against: against !== "none" && against };
  for (const [version, source] of Object.entries(sources)) {
    const dir = versionDir(ctx, version as Version);
    if (!source || existsSync(dir)) continue;
    remove(`${dir}.part`);
    copyTree(source, `${dir}.part`);
    renameSync(`${dir}.part`, dir);
  }
}

export function outputsDir({ folder }: EvalContext, key: TrialKey): string {
  return folder.path(`trials/${nameOf(key)}`);
}

export function copyOutputs(ctx: EvalContext, key: TrialKey, to: string): void {
  if (existsSync(outputsDir(ctx, key))) cpSync(outputsDir(ctx, key), to, { recursive: true });
}

export function readTrial({ folder }: EvalContext, key: TrialKey): EvalTrial | undefined {
  return folder.readJson<EvalTrial>(`trials/${nameOf(key)}.json`);
}

export function saveTrial({ folder, redact }: EvalContext, trial: EvalTrial): void {
  folder.writeJson(`trials/${nameOf(trial)}.json`, mapStrings(trial, redact.certain));
}

export function breakTrial(ctx: EvalContext, { key, error }: { key: TrialKey; error: string }): void {
  saveTrial(ctx, broken(readTrial(ctx, key) ?? key, error));
}

/** The versions are interleaved, so that a change in the backend's quality affects all of them equally. */
function keysOf(ctx: EvalContext, versions: readonly Version[]): TrialKey[] {
  const runs = Array.from({ length: ctx.state.work.runs }, (_, place) => place + 1);
  return casesOf(ctx).flatMap((_, index) =>
    runs.flatMap((run) => versions.map((version) => ({ version, index, run }))),
  );
}

export function nextTrials(ctx: EvalContext, versions: Version[]): TrialKey[] {
  return keysOf(ctx, versions)
    .filter((key) => readTrial(ctx, key)?.ungraded.length !== 0)
    .slice(0, BATCH);
}

export function trialsOf(ctx: EvalContext, versions: readonly Version[]): EvalTrial[] {
  return keysOf(ctx, versions).flatMap((key) => readTrial(ctx, key) ?? []);
}
