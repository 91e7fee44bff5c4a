import { existsSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { KapiError } from "../../src/core/errors.ts";
import type { Case, EvalTask } from "../../src/modes/skill-eval/cases.ts";
import type { Version } from "../../src/modes/skill-eval/rules.ts";
import { copyTree, filesIn } from "../../src/store/skill-tree.ts";
import { readSkill, type Skill } from "../../src/store/skills.ts";
import { writeFile } from "../../src/system/files.ts";
import { Git } from "../../src/system/git.ts";
import { oneLine } from "../../src/text/text.ts";
import { type EvalContext, versionDir } from "./records.ts";

/** A version's skill, read from a copy without its evals beside the folder `cwd`. */
export function copySkill(ctx: EvalContext, version: Version, { task }: Pick<Case, "task">, cwd: string): Skill[] {
  const source = versionDir(ctx, version);
  const copy = join(dirname(cwd), "skill", task ? basename(task.skill_id).replace(/^\.+$/, "skill") : basename(source));
  if (existsSync(source))
    copyTree(
      source,
      copy,
      filesIn(source).filter((name) => !/^evals\//i.test(name)),
    );
  else if (task && version === "given") writeFile(join(copy, "SKILL.md"), task.skill_document);
  else return [];
  return [readSkill(copy)];
}

/** Where a case's files come from, and their names below the folder that they share, whose own name could give the answer away. */
export function fixturesOf(ctx: EvalContext, { files }: Case): { root: string; names: string[] } {
  const paths = files.map((file) => join(versionDir(ctx, "given"), file));
  let root = dirname(paths[0] ?? ".");
  while (paths.some((path) => relative(root, path).startsWith("../"))) root = dirname(root);
  return { root, names: paths.map((path) => relative(root, path)) };
}

export async function copyFixtures(ctx: EvalContext, item: Case, cwd: string): Promise<void> {
  const { root, names } = fixturesOf(ctx, item);
  copyTree(root, cwd, names);
  for (const { path, content } of item.inline_files ?? []) writeFile(join(cwd, path), content);
  if (item.task?.repo_url) await fetchRepository(ctx, item.task, cwd);
}

/** One commit and no history, in which the task's solution might lie. */
async function fetchRepository(ctx: EvalContext, { repo_url = "", repo_commit }: EvalTask, cwd: string): Promise<void> {
  const git = new Git(cwd, ctx.env, { signal: ctx.signal });
  await git.run(["init", "--quiet"]);
  const beside = resolve(dirname(ctx.state.work.path), repo_url);
  const remote = existsSync(beside) ? beside : repo_url;
  const fetched = await git.attempt(["fetch", "--quiet", "--depth=1", "--", remote, repo_commit || "HEAD"]);
  if (!fetched.ok) {
    throw new KapiError(
      "bad_repository",
      `git cannot fetch ${repo_url}: ${oneLine(fetched.stderr)}`,
      "Check repo_url, and give repo_commit in full.",
    );
  }
  await git.run(["checkout", "--quiet", "--detach", "FETCH_HEAD"]);
}
