import { join } from "node:path";
import type { Kapi, Snapshot } from "../client/index.ts";
import { hasEnded } from "../core/run.ts";
import { findFlag, flagsOf } from "../flags/table.ts";
import { statusLabel } from "../report/run.ts";
import { oneLine, printable } from "../text/text.ts";
import { type CommandName, MENTION } from "./names.ts";
import { VERBS } from "./request.ts";
import { modeOf } from "./slash.ts";
import { TOPICS } from "./status-command.ts";
import { runName } from "./words.ts";

export interface Item {
  value: string;
  label: string;
  description?: string;
}

type Choice = Omit<Item, "value">;

/** Pi replaces all the arguments with an item's value, so each value repeats the text before the last word. */
export function completeArguments(kapi: Kapi, command: CommandName, typed: string): Item[] {
  if (command === "kapi-clear") return [];
  const start = typed.search(/\S*$/);
  const [head, word] = [typed.slice(0, start), typed.slice(start)];
  const before = head.split(/\s+/).filter(Boolean);
  const mode = modeOf(command);
  const choices = mode ? afterMode(kapi, mode, before, word) : afterStatus(kapi, before);
  // With a list open, Enter takes an item. After a word that is already complete, it has to send the command.
  if (choices.some(({ label }) => label === word) || /^[1-9]\d*$/.test(word)) return [];
  return matching(choices, word).map((choice) => ({ ...choice, value: head + choice.label }));
}

/** A run, or after `<run>/` one of its files, which becomes an ordinary mention of a file. */
export function completeMention(kapi: Kapi, typed: string): Item[] {
  const [name = "", ...path] = typed.split("/");
  if (path.length === 0)
    return matching(runs(kapi.list()), name).map((choice) => ({ ...choice, value: MENTION + choice.label }));
  const { dir } = kapi.status(name);
  return matching(files(kapi, name), path.join("/")).map(({ label }) => {
    const file = join(dir, label);
    return { label, value: /\s/.test(file) ? `@"${file}"` : `@${file}` };
  });
}

function afterMode(kapi: Kapi, mode: string, before: string[], word: string): Choice[] {
  const last = before.at(-1);
  if (word.startsWith("--")) {
    const command = VERBS.find((verb) => verb === before[0]);
    const flags = command && flagsOf(command).length > 0 ? flagsOf(command) : flagsOf("start");
    return plain(flags.map(({ name }) => name).sort());
  }
  const values = findFlag(last ?? "")?.value?.choices?.(kapi);
  if (values)
    return [
      ...plain(values.filter((value) => typeof value === "string")),
      ...runs(values.filter((value) => typeof value !== "string")),
    ];
  if (before.length === 0) return plain(VERBS);
  if (before.length > 1 || last === "help" || !VERBS.some((verb) => verb === last)) return [];
  const fits = (run: Snapshot): boolean =>
    last === "approve" ? run.pendingDecision !== null : last === "status" || last === "resume" || !hasEnded(run);
  return runs(kapi.list().filter((run) => run.mode === mode && fits(run)));
}

function afterStatus(kapi: Kapi, before: string[]): Choice[] {
  const topics = Object.keys(TOPICS);
  const [first = "", second = "", third = ""] = before;
  if (before.length === 0) return [...runs(kapi.list()), ...plain(topics)];
  if (topics.includes(first)) return before.length === 1 && first !== "help" ? runs(kapi.list()) : [];
  if (before.length === 1) return plain(topics);
  if (before.length === 2) return plain(topics.includes(second) ? (TOPICS[second] ?? []) : []);
  return before.length === 3 && ["read", "write"].includes(third) ? files(kapi, runName(first)) : [];
}

function runs(all: Snapshot[]): Choice[] {
  return all
    .toReversed()
    .map((run) => ({ label: run.id, description: `${statusLabel(run)} · ${oneLine(run.goal, 60)}` }));
}

function files(kapi: Kapi, run: string): Choice[] {
  return plain(kapi.artifacts(run).map(({ name }) => printable(name)));
}

function plain(labels: readonly string[]): Choice[] {
  return labels.map((label) => ({ label }));
}

/** A run also matches by its number or its slug. */
function matching(choices: Choice[], word: string): Choice[] {
  const spellings = (label: string): string[] => [label, label.replace(/^0+/, ""), label.replace(/^\d+-/, "")];
  return choices.filter(({ label }) => spellings(label.toLowerCase()).some((s) => s.startsWith(word.toLowerCase())));
}
