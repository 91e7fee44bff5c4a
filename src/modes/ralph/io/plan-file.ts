import { dirname, isAbsolute, join, relative } from "node:path";
import { KapiError } from "../../../core/errors.ts";
import { LIMITS } from "../../../core/limits.ts";
import { badDocument, parseData, readText, type Source, validate } from "../../../system/documents.ts";
import { isRecord } from "../../../text/conform.ts";
import { someOf } from "../../../text/text.ts";
import { OWN_FORMAT } from "../import/data/task-list.ts";
import type { Account, Refusal, Translated } from "../import/reading.ts";
import { type PlanSource, totalsOf } from "../import/source.ts";
import { type Plan, planSchema } from "../plan.ts";
import { fromData, fromMarkdown, unreadMarkdown } from "../plan-import.ts";
import { documentsBeside, readIfText } from "./plan-documents.ts";

export interface PlanFile {
  plan: Plan;
  /** The keys that Kapi does not have. */
  ignored: string[];
  /** Absent for a plan in Kapi's own format that was taken whole. */
  source?: PlanSource;
  copies: ReadonlyMap<string, string>;
  /** Why the plan has no task. */
  refusal?: string;
}

/** With `willProofread`, Markdown in which the rules find no open work gives a plan with no task, and no error. */
export function readPlanFile(file: Source, projectRoot: string, willProofread = false): PlanFile {
  const text = readText(file);
  const withSource = (plan: Plan, account: Account): Required<Pick<PlanFile, "plan" | "source" | "copies">> => {
    const { copies, notCopied } = documentsBeside(file.path, text);
    const inProject = relative(projectRoot, file.path);
    const path = inProject.startsWith("../") || isAbsolute(inProject) ? file.path : inProject;
    return { plan, copies, source: { path, ...account, ...totalsOf(plan), documents: [...copies.keys()], notCopied } };
  };
  const translated = translate(file, text);
  if ("problems" in translated) {
    const refusal = someOf(translated.problems, 3);
    if (!willProofread || !translated.mayBeMisread) throw badDocument(file, refusal, nextStep(translated));
    const { title, ...account } = unreadMarkdown(text);
    const plan = { summary: title, verify: [], tasks: [] };
    return { ...withSource(plan, account), ignored: [], refusal };
  }
  const { plan: data, ...account } = translated;
  const { value: plan, ignored } = validate(file, planSchema, data, "report");
  if (account.format === OWN_FORMAT && account.skipped + account.leftOut.length === 0)
    return { plan, ignored, copies: new Map() };
  return { ...withSource(plan, account), ignored };
}

function nextStep({ hasNoTasks, mayBeMisread }: Refusal): string | undefined {
  const steps = [
    hasNoTasks && "To have a planner make tasks of it, pass it as --goal-file in place of --plan.",
    mayBeMisread && "If it does list open tasks, add --proofread, and an agent finds them.",
  ];
  return steps.filter(Boolean).join(" ") || undefined;
}

/** The content decides. The name only says which reader's complaint to show for a file that none can read. */
function translate(file: Source, text: string): Translated {
  const isNamedData = /\.(?:json[cl]?|ndjson|ya?ml)$/i.test(file.path);
  const isJson = /^\s*(?:\{|\[\s*[{"])/.test(text);
  const isYaml = /^(?:tasks|user_?stories|features):/im.test(text) && isRecord(parseOrNothing(text));
  const asData = (): Translated => fromData(parseLinesOrData(file, text), currentTag(file.path));
  if (isJson || isYaml || (isNamedData && !/^```/m.test(text))) return asData();
  const read = fromMarkdown(text, parseOrNothing);
  return "hasNoTasks" in read &&
    (isNamedData || (!/\.(?:md|markdown)$/i.test(file.path) && Array.isArray(parseOrNothing(text))))
    ? asData()
    : read;
}

function parseLinesOrData(file: Source, text: string): unknown {
  const lines = text.split("\n");
  const [first = "", second = ""] = lines.filter((line) => line.trim());
  if (!second.trimStart().startsWith("{") || !isRecord(parseOrNothing(first))) return parseData(file, text);
  return lines.flatMap((line, index) => {
    const record = line.trim() ? parseOrNothing(line) : [];
    if (line.trim() && !isRecord(record)) throw badDocument(file, `line ${index + 1} is not a JSON object`);
    return record;
  });
}

function parseOrNothing(text: string): unknown {
  try {
    const isLines = /^\{.*\}\n\{/.test(text);
    return isLines ? parseLinesOrData({ kind: "plan", path: "" }, text) : parseData({ kind: "plan", path: "" }, text);
  } catch (error) {
    if (error instanceof KapiError) return undefined;
    throw error;
  }
}

/** Task Master keeps its tasks in `.taskmaster/tasks/`, and the tag in use in `.taskmaster/state.json`. */
function currentTag(path: string): string | undefined {
  if (!dirname(path).endsWith(join(".taskmaster", "tasks"))) return undefined;
  const state = parseOrNothing(readIfText(join(dirname(path), "../state.json"), LIMITS.documentBytes) ?? "");
  return isRecord(state) && typeof state.currentTag === "string" ? state.currentTag : undefined;
}
