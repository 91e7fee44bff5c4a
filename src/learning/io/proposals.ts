import { existsSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { applyEdits, modify } from "jsonc-parser";
import { findChecks } from "../../checks/detect/commands.ts";
import { projectFilesAt } from "../../checks/io/project-files.ts";
import { configuredSkills } from "../../core/config.ts";
import { KapiError } from "../../core/errors.ts";
import { chooseSlug } from "../../core/names.ts";
import type { Context } from "../../project/context.ts";
import { refuseIfAgent } from "../../project/guards.ts";
import { gitOf } from "../../project/repository.ts";
import { loadConfig } from "../../project/settings.ts";
import { readRewards, rulesPath } from "../../store/rewards.ts";
import { copyTree } from "../../store/skill-tree.ts";
import { loadSkill, skillFolders } from "../../store/skills.ts";
import { readText } from "../../system/documents.ts";
import { listFolder, readFile, sha256, writeFile } from "../../system/files.ts";
import { likeness } from "../../text/similarity.ts";
import { oneLine, unique } from "../../text/text.ts";
import { endedRuns, type StrategyStatistics, statisticsOf } from "../hints.ts";
import { type Lesson, lessonsOf } from "../lessons.ts";

/** A change to the project's own skills or config. Nothing applies it but `applyProposal`. */
export interface Proposal extends Lesson {
  /** A hash of the change, so an approval holds only for what was shown. */
  id: string;
  /** What would be added, by path in the project. */
  changes: { path: string; adds: string }[];
  /** The line of guidance that comes closest to it. */
  nearest: { path: string; line: string } | null;
}

export interface Learnings {
  runs: number;
  statistics: StrategyStatistics[];
  /** Seen in two or three runs. */
  lessons: Lesson[];
  proposals: Proposal[];
  /** Seen in four or more, but already written down. */
  covered: Lesson[];
}

interface Edit {
  path: string;
  adds: string;
  content: string;
  /** A bundled or user skill, whose folder the project gets a copy of first. */
  copyOf?: string;
}

const ALREADY_SAID = 0.8;
const WORTH_COMPARING = 0.25;
const RECENT_RUNS = 200;

export async function learn(context: Context): Promise<Learnings> {
  const checks = await projectChecks(context);
  const ledger = readRewards(context.project);
  const outcomes = endedRuns(ledger);
  const lessons = lessonsOf(outcomes.slice(-RECENT_RUNS));
  const guidance = guidanceOf(context);
  const drafts = lessons
    .filter(({ level }) => level === "drafted")
    .map((lesson) => {
      const [near] = guidance
        .map((known) => ({ known, score: likeness(known.line, lesson.text) }))
        .sort((a, b) => b.score - a.score);
      const isCovered = lesson.kind === "check" ? checks.includes(lesson.text) : (near?.score ?? 0) >= ALREADY_SAID;
      return { lesson, isCovered, nearest: near && near.score >= WORTH_COMPARING ? near.known : null };
    });
  return {
    runs: outcomes.length,
    statistics: statisticsOf(ledger),
    lessons: lessons.filter(({ level }) => level !== "drafted"),
    proposals: drafts
      .filter(({ isCovered }) => !isCovered)
      .map(({ lesson, nearest }) => {
        const changes = editsFor(context, lesson, checks).map(({ path, adds }) => ({
          path: relative(context.project.root, path),
          adds,
        }));
        return { id: sha256(JSON.stringify(changes)).slice(0, 8), ...lesson, changes, nearest };
      }),
    covered: drafts.filter(({ isCovered }) => isCovered).map(({ lesson }) => lesson),
  };
}

export async function applyProposal(context: Context, id: string): Promise<Proposal> {
  refuseIfAgent(context.env);
  const proposal = (await learn(context)).proposals.find((candidate) => candidate.id === id);
  if (!proposal)
    throw new KapiError(
      "unknown_proposal",
      `No proposal has the id ${id}. It may have been applied, or have changed.`,
      "kapi skill learn shows the current ones.",
    );
  for (const { path, content, copyOf } of editsFor(context, proposal, await projectChecks(context))) {
    if (copyOf) copyTree(copyOf, dirname(path));
    writeFile(path, content);
  }
  return proposal;
}

function textAt(path: string): string | undefined {
  return existsSync(path) ? readText({ kind: "file", path }) : undefined;
}

function guidanceOf({ project, home }: Context): { path: string; line: string }[] {
  const skills = skillFolders(project, home).flatMap(({ dir }) =>
    listFolder(dir).map((name) => join(dir, name, "SKILL.md")),
  );
  const paths = [rulesPath(project), ...["AGENTS.md", "CLAUDE.md"].map((name) => join(project.root, name)), ...skills];
  return paths.flatMap((path) =>
    (readFile(path) ?? "")
      .split("\n")
      .map((line) => ({ path, line: oneLine(line.replace(/<!--.*?-->/g, ""), 600) }))
      .filter(({ line }) => line),
  );
}

async function projectChecks(context: Context): Promise<string[]> {
  const configured = loadConfig(context).verification?.commands;
  if (configured) return configured;
  const git = gitOf(context);
  const head = await git.commitOf("HEAD");
  return head ? findChecks(await projectFilesAt(git, head, context.env)) : [];
}

function editsFor(context: Context, { kind, text, runs }: Lesson, checks: readonly string[]): Edit[] {
  const { project, home } = context;
  const cited = `${text} <!-- Seen in ${runs.join(", ")} -->`;
  const append = (path: string, start: string, adds: string): Edit => ({
    path,
    adds,
    content: `${(textAt(path) ?? start).trimEnd()}\n${adds}\n`,
  });
  switch (kind) {
    case "rule":
      return [append(rulesPath(project), "# What reviews in this project keep finding", `- ${cited}`)];
    case "check":
      return [setInConfig(context, ["verification", "commands"], [...checks, text])];
    case "skill-edit": {
      const current = loadSkill(project, home, "ralph");
      const own = join(project.dir, "skills", "ralph");
      const edit = append(join(own, basename(current.path)), textAt(current.path) ?? "", `\n${cited}`);
      return [{ ...edit, copyOf: current.dir === own ? undefined : current.dir }];
    }
    case "skill": {
      const name = chooseSlug(text, (slug) =>
        skillFolders(project, home).some(({ dir }) => existsSync(join(dir, slug))),
      );
      const description = JSON.stringify(
        `A procedure that this project's reviews keep asking for. Use when it applies: ${oneLine(text, 300)}`,
      );
      const adds = `---\nname: ${name}\ndescription: ${description}\n---\n\n# ${name}\n\n${cited}\n`;
      const routed = unique([...(configuredSkills(loadConfig(context)).builder ?? []), name]);
      return [
        { path: join(project.dir, "skills", name, "SKILL.md"), adds, content: adds },
        setInConfig(context, ["roles", "builder", "skills"], routed),
      ];
    }
  }
}

function setInConfig({ project }: Context, keys: string[], value: unknown): Edit {
  const path = join(project.dir, "config.json");
  const text = textAt(path) ?? "{}\n";
  const content = applyEdits(
    text,
    modify(text, keys, value, { formattingOptions: { insertSpaces: true, tabSize: 2 } }),
  );
  return { path, adds: `${keys.join(".")}: ${JSON.stringify(value)}`, content };
}
