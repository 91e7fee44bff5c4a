import { cpSync, existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import type { Case } from "../../src/domain/evals/cases.ts";
import { EVAL_FILES, type Version } from "../../src/domain/evals/rules.ts";
import { broken, nameOf, type Trial, type TrialKey } from "../../src/domain/evals/trials.ts";
import { mapStrings } from "../../src/domain/redact.ts";
import { copyTree } from "../../src/store/skill-tree.ts";
import { remove } from "../../src/system/files.ts";
import type { Site } from "../site.ts";

export type EvalSite = Site<"skill-eval">;

/** Keeps a batch well inside one execution's history. */
const BATCH = 48;

export function casesOf({ folder }: EvalSite): Case[] {
  return folder.readJson<Case[]>(EVAL_FILES.cases) ?? [];
}

export function caseOf(site: EvalSite, { index }: TrialKey): Case {
  return casesOf(site)[index] as Case;
}

export function versionDir({ folder, state }: EvalSite, version: Version): string {
  return folder.path(join("versions", version, state.work.name));
}

/** The eval measures the skill as it was at the start, whatever is edited meanwhile. */
export function copySkills(site: EvalSite): void {
  const { kind, path, against } = site.state.work;
  const sources = { given: kind !== "tasks" && path, against: against !== "none" && against };
  for (const [version, source] of Object.entries(sources)) {
    const dir = versionDir(site, version as Version);
    if (!source || existsSync(dir)) continue;
    remove(`${dir}.part`);
    copyTree(source, `${dir}.part`);
    renameSync(`${dir}.part`, dir);
  }
}

export function outputsDir({ folder }: EvalSite, key: TrialKey): string {
  return folder.path(`trials/${nameOf(key)}`);
}

export function copyOutputs(site: EvalSite, key: TrialKey, to: string): void {
  if (existsSync(outputsDir(site, key))) cpSync(outputsDir(site, key), to, { recursive: true });
}

export function readTrial({ folder }: EvalSite, key: TrialKey): Trial | undefined {
  return folder.readJson<Trial>(`trials/${nameOf(key)}.json`);
}

export function saveTrial({ folder, redact }: EvalSite, trial: Trial): void {
  folder.writeJson(`trials/${nameOf(trial)}.json`, mapStrings(trial, redact.certain));
}

export function breakTrial(site: EvalSite, { key, error }: { key: TrialKey; error: string }): void {
  saveTrial(site, broken(readTrial(site, key) ?? key, error));
}

/** The versions take turns, so that a backend's good or bad hour falls on all alike. */
function keysOf(site: EvalSite, versions: readonly Version[]): TrialKey[] {
  const runs = Array.from({ length: site.state.work.runs }, (_, place) => place + 1);
  return casesOf(site).flatMap((_, index) =>
    runs.flatMap((run) => versions.map((version) => ({ version, index, run }))),
  );
}

export function nextTrials(site: EvalSite, versions: Version[]): TrialKey[] {
  return keysOf(site, versions)
    .filter((key) => readTrial(site, key)?.ungraded.length !== 0)
    .slice(0, BATCH);
}

export function trialsOf(site: EvalSite, versions: readonly Version[]): Trial[] {
  return keysOf(site, versions).flatMap((key) => readTrial(site, key) ?? []);
}
