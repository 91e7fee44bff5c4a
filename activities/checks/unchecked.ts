import { isCompiled, isProbed, makeUnloadable, PROBE_MARKER, probeOutcome } from "../../src/checks/unloadable.ts";
import type { Caveat } from "../../src/core/caveats.ts";
import type { Evidence } from "../../src/core/evidence.ts";
import { failures } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { awakeTimeout } from "../../src/system/awake-clock.ts";
import { bullets, code } from "../../src/text/markdown.ts";
import { count, someOf } from "../../src/text/text.ts";
import type { Worktree } from "../git/worktree.ts";
import type { ActivityContext } from "../run/context.ts";
import { writeEvidence } from "../run/evidence.ts";
import type { CommandRun } from "./command.ts";
import { commitWith } from "./overlay.ts";
import { runPastLinters } from "./past-linters.ts";
import { type CheckRun, runCheck } from "./run-check.ts";
import { makeReady } from "./setup.ts";

interface Probe {
  ctx: ActivityContext;
  tree: Worktree;
  /** The checks as they ran on the intact commit. */
  intact: readonly CheckRun[];
  run: CommandRun;
  signal: AbortSignal;
}

type Outcome = ReturnType<typeof probeOutcome>;

/**
 * Finds the changed source files that no test loads, by making them unloadable in a scratch worktree and running the
 * checks again. Many are tried at once: a group that changes no result is settled by one run.
 */
export async function probeChangedFiles(
  ctx: ActivityContext,
  tree: Worktree,
  { base, intact }: { base: string; intact: readonly CheckRun[] },
  run: CommandRun,
): Promise<Evidence[]> {
  const changes = await ctx.git.changes(base, run.commit);
  const files = changes.filter(({ status, path }) => "AM".includes(status) && isProbed(path)).map(({ path }) => path);
  if (files.length === 0) return [];
  const seconds = Math.max(LIMITS.probeSeconds, 2 * intact.reduce((sum, check) => sum + check.seconds, 0));
  const signal = AbortSignal.any([ctx.signal, awakeTimeout(seconds * 1000)]);
  const outcomes = new Map<string, Outcome>();
  const probe = { ctx: { ...ctx, signal }, tree, intact, run, signal };
  await settleFiles(probe, files, outcomes).catch((error: unknown) => {
    if (ctx.signal.aborted || !signal.aborted) throw error;
  });
  const having = (outcome: Outcome): string[] =>
    files.filter((path) => (outcomes.get(path) ?? "inconclusive") === outcome);
  return [
    report(ctx, run, { loaded: having("loaded"), unchecked: having("unchanged"), unknown: having("inconclusive") }),
  ];
}

async function settleFiles(probe: Probe, files: readonly string[], outcomes: Map<string, Outcome>): Promise<void> {
  const groups = [files.filter((path) => !isCompiled(path)), files.filter(isCompiled)];
  for (const [index, group] of groups.entries()) {
    if (group.length === 0) continue;
    const { outcome, ran } = await tryGroup(probe, group, `${probe.run.step}-probe-${index}`);
    const settled = outcome === "unchanged" || group.length === 1 ? group : outcome === "loaded" ? ran : [];
    for (const path of settled) outcomes.set(path, outcome);
    const rest = group.filter((path) => !settled.includes(path));
    const half = settled.length > 0 ? rest.length : Math.ceil(rest.length / 2);
    groups.push(rest.slice(0, half), rest.slice(half));
  }
}

/** `ran`: the files whose failing statement was seen to run. */
async function tryGroup(
  probe: Probe,
  group: readonly string[],
  step: string,
): Promise<{ outcome: Outcome; ran: string[] }> {
  const { ctx, tree, signal } = probe;
  const commit = await breakFiles(probe, group);
  const run = { ...probe.run, step, label: "probe for unchecked code", kind: "probe", commit } as const;
  const compiled = group.some(isCompiled);
  if (failures(await makeReady(ctx, tree, commit, run)).length > 0)
    return { outcome: compiled ? "loaded" : "inconclusive", ran: [] };
  let outcome: Outcome = "unchanged";
  for (const [index, intact] of probe.intact.entries()) {
    signal.throwIfAborted();
    const marked = new Set<number>();
    const mark = (text: string): void => {
      for (const [, number] of text.matchAll(PROBE_MARKER)) marked.add(Number(number));
    };
    const check = await runPastLinters(tree, intact.command, (command, variant) =>
      runCheck(ctx, tree, command, { ...run, step: `${step}-${index + 1}${variant}`, onLine: mark }),
    );
    if (!check) continue;
    for (const { message = "" } of check.report?.tests ?? []) mark(message);
    const own = probeOutcome(intact, check, { compiled, wasRun: marked.size > 0 });
    if (own === "loaded") return { outcome: own, ran: group.filter((_, number) => marked.has(number)) };
    if (own === "inconclusive") outcome = own;
  }
  return { outcome, ran: [] };
}

/** A commit, and not an edit, so that whatever setup builds from the sources is built again. */
async function breakFiles({ ctx, tree, run }: Probe, group: readonly string[]): Promise<string> {
  const entries = [];
  for (const [index, path] of group.entries()) {
    const [mode = ""] = (await tree.git.run(["--literal-pathspecs", "ls-tree", run.commit, "--", path])).split(" ");
    const text = `${await tree.git.run(["cat-file", "blob", `${run.commit}:${path}`])}\n`;
    const blob = await tree.git.run(["hash-object", "-w", "--stdin"], { input: makeUnloadable(path, text, index) });
    entries.push({ path, mode, blob });
  }
  return commitWith(ctx, tree, run.commit, entries, "Make changed files unloadable");
}

function report(
  ctx: ActivityContext,
  { step, commit }: CommandRun,
  { loaded, unchecked, unknown }: Record<"loaded" | "unchecked" | "unknown", string[]>,
): Evidence {
  const named = (paths: readonly string[]): string => someOf(paths.map(code), LIMITS.namedInCaveat);
  const summary = [
    `the checks load ${loaded.length} of ${count(loaded.length + unchecked.length + unknown.length, "changed source file")}`,
    unchecked.length > 0 && `none loads ${named(unchecked)}`,
    unknown.length > 0 &&
      `the probe did not reach ${named(unknown)}, for lack of time or because something stopped the tests`,
  ];
  const caveats: Caveat[] =
    unchecked.length > 0 ? [{ kind: "unchecked", message: `No test loads ${named(unchecked)}.` }] : [];
  const lines = Object.entries({ loaded, "not loaded": unchecked, "not reached": unknown }).flatMap(
    ([outcome, paths]) => paths.map((path) => `${path}: ${outcome}`),
  );
  return writeEvidence(
    ctx,
    `${step}-probe`,
    { kind: "probe", commit, summary: summary.filter(Boolean).join("; "), caveats },
    bullets(lines),
  );
}
