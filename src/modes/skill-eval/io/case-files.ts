import { existsSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { filesIn } from "../../../store/skill-tree.ts";
import { badDocument, parseData, readDocument, readText, type Source, validate } from "../../../system/documents.ts";
import { packagePath } from "../../../system/paths.ts";
import { oneLine, unique } from "../../../text/text.ts";
import { type Case, evalsSchema, MOST_CASES, taskSchema, triggersSchema } from "../cases.ts";
import { fromPublished } from "../published.ts";
import type { EvalWork } from "../rules.ts";

interface CaseFile {
  cases: Case[];
  /** The keys that Kapi does not read. */
  ignored?: string[];
}

export const READERS: Record<EvalWork["kind"], (path: string) => CaseFile> = {
  cases: readCases,
  triggers: (dir) => ({ cases: readTriggers(dir) }),
  tasks: (path) => ({ cases: readTasks(path) }),
};

function readCases(dir: string): CaseFile {
  const source = ownFile(dir, "evals file", "evals.json");
  const published = fromPublished(parseData(source, readText(source)));
  const { value, ignored } = validate(source, evalsSchema, published.file, "report");
  const { evals } = value;
  const twice = evals.find(({ id }, place) => evals.findIndex((other) => String(other.id) === String(id)) < place);
  if (twice) throw badDocument(source, `two cases have the id ${twice.id}`);
  const present = filesIn(dir);
  const expand = (given: string): string[] => {
    // Published files also give paths from evals/, and from a folder above the skill.
    const path = given.replaceAll("\\", "/");
    const [found = []] = [
      path,
      `evals/${path}`,
      `evals/files/${path}`,
      `../${path}`,
      path.replace(/.*?\/evals\//, "evals/"),
    ]
      .map((candidate) => relative(dir, resolve(dir, candidate)))
      .map((name) => present.filter((file) => file === name || file.startsWith(`${name}/`)))
      .filter((files) => files.length > 0);
    if (found.length === 0) throw badDocument(source, `${given} is no file in ${dir}`);
    if (found.includes(relative(dir, source.path)))
      throw badDocument(source, `${given} would show the agent the evals`);
    return found;
  };
  return {
    cases: evals.map((item) => ({ ...item, files: item.files.flatMap(expand) })),
    ignored: unique([
      ...published.ignored,
      ...ignored.map((place) => place.replace(/^evals\[\d+\]\./, "").replace(/\[\d+\]/g, "")),
    ]),
  };
}

/** A file whose path the user did not give, so that there is none to check. */
function ownFile(dir: string, kind: string, name: string): Source {
  const source = { kind, path: join(dir, "evals", name) };
  if (existsSync(source.path)) return source;
  throw badDocument(source, "there is no such file", `Write it as ${packagePath("docs", "skill-evals.md")} describes.`);
}

function readTriggers(dir: string): Case[] {
  const { value } = readDocument(ownFile(dir, "triggers file", "triggers.json"), triggersSchema, "drop");
  return value.map(({ query, should_trigger }, place) => ({
    id: place + 1,
    name: oneLine(query, 60),
    prompt: query,
    should_trigger,
    files: [],
    assertions: [],
  }));
}

function readTasks(path: string): Case[] {
  const kind = "task set";
  const lines = readText({ kind, path }).split("\n");
  const cases = lines.flatMap((line, place): Case[] => {
    if (line.trim() === "") return [];
    const source = { kind, path: `${path}:${place + 1}` };
    const task = validate(source, taskSchema, parseData(source, line), "drop").value;
    return [{ id: place + 1, name: task.skill_id, prompt: task.task_prompt, task, files: [], assertions: [] }];
  });
  if (cases.length === 0 || cases.length > MOST_CASES)
    throw badDocument({ kind, path }, `it must hold 1 to ${MOST_CASES} tasks`);
  return cases;
}
