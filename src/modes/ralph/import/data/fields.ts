import { fold, isRecord } from "../../../../text/conform.ts";
import { blocks, bullets } from "../../../../text/markdown.ts";

export type Fields = Record<string, unknown>;

/** The first of these keys that has a value, however it is cased. */
export function field(record: Fields, ...names: string[]): unknown {
  const entries = Object.entries(record);
  return names
    .map((name) => entries.find(([key]) => fold(key) === fold(name))?.[1])
    .find((value) => value !== undefined && value !== null && value !== "");
}

export function without(record: Fields, names: readonly string[]): Fields {
  return Object.fromEntries(Object.entries(record).filter(([key]) => !names.some((name) => fold(name) === fold(key))));
}

export function recordsIn(value: unknown): Fields[] {
  return Array.isArray(value) ? value.filter(isRecord) : [];
}

export function asText(value: unknown): string {
  if (Array.isArray(value)) return bullets(value.map(asText));
  if (isRecord(value))
    return Object.entries(value)
      .map(([key, item]) => `${key}: ${asText(item)}`)
      .join("; ");
  return String(value ?? "").trim();
}

export function text(record: Fields, ...names: string[]): string {
  return asText(field(record, ...names));
}

export function texts(record: Fields, ...names: string[]): string[] {
  return [field(record, ...names) ?? []].flat().map(asText).filter(Boolean);
}

/** The keys that Kapi has no place for, as text for the builder. */
export function otherFields(record: Fields, known: readonly string[]): string {
  const entries = Object.entries(without(record, known)).map(([key, value]) => [key, asText(value)] as const);
  return blocks(...entries.map(([key, value]) => value && `${key}:${value.startsWith("- ") ? "\n" : " "}${value}`));
}

export const PROGRESS_KEYS = ["status", "state", "passes", "passed", "passing", "done", "completed"];

/** `finished`, `open`, or the status for which the item is not to be done. A status that Kapi does not know is open. */
export function progressOf(record: Fields): string {
  const status = text(record, "status", "state");
  const flag = text(record, "passes", "passed", "passing", "done", "completed");
  const word = fold(status.replace(/[^\p{L}\s_-]/gu, ""));
  if (
    /^(?:cancell?ed|deferred|wontfix|wontdo|skipped|dropped|obsolete|superseded|rejected|duplicate|deprecated)$/.test(
      word,
    )
  )
    return /^(?:true|yes)$/i.test(flag) ? "finished" : status;
  if (/^(?:true|yes|on)$/i.test(flag)) return "finished";
  if (/^(?:false|no)$/i.test(text(record, "passes"))) return "open";
  return /^(?:done|completed?|closed|finished|resolved|merged|shipped|implemented|verified|pass(?:ed|ing|es)?|tombstone)$/.test(
    word,
  )
    ? "finished"
    : "open";
}
