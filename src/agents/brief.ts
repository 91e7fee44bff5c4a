import { GitPluginError, simpleGit } from "simple-git";
import { isGenerated, packageJson } from "../checks/file-kinds.ts";
import { LIMITS } from "../core/limits.ts";
import type { Git } from "../system/git.ts";
import { gitTimeoutError, PLUMBING_TIMEOUT_MS } from "../system/git-process.ts";
import type { Env } from "../system/paths.ts";
import { blocks, bullets, code, fenced } from "../text/markdown.ts";
import { clip, count, oneLine, short, someOf } from "../text/text.ts";

const GUIDANCE = /^(agents\.md|claude\.md|contributing\.md|\.cursorrules|\.github\/copilot-instructions\.md)$/i;
const README = /^readme(\.\w+)?$/i;
const README_CHARS = 800;
const LAYOUT_LINES = 40;

interface Subject {
  name: string;
  base: { name: string; commit: string };
  /** The commands that run the project's tests. */
  checks: readonly string[];
  /** The folder that the user started in, unless it is the root. */
  startFolder?: string;
}

/** The description of the project at `base` that starts every role's prompt. */
export async function gatherBrief(git: Git, env: Env, subject: Subject): Promise<string> {
  const { name: project, base, checks } = subject;
  const show = (path: string): Promise<string> =>
    git.run(["cat-file", "blob", `${base.commit}:${path}`], { maxChars: LIMITS.documentBytes });
  const paths = (await git.trackedPaths(base.commit)).filter((path) => !isGenerated(path));
  const folder = paths.some((path) => path.startsWith(`${subject.startFolder}/`)) ? subject.startFolder : undefined;
  const guides = [...paths.filter((path) => GUIDANCE.test(path) || README.test(path)), ...guidesDownTo(folder, paths)];
  const [manifest, history, ...texts] = await Promise.all([
    paths.includes("package.json") ? show("package.json") : undefined,
    recentCommits(git, env, base.commit),
    ...guides.map(async (path) => {
      const text = clip(await show(path), README.test(path) ? README_CHARS : LIMITS.guidanceChars);
      return blocks(`### ${path}`, fenced(text, "markdown"));
    }),
  ]);
  const scripts = Object.entries(packageJson(manifest).scripts ?? {});
  return blocks(
    bullets([
      `Project: ${project}, from ${base.name} at ${short(base.commit)}`,
      folder &&
        `The user started in ${code(`${folder}/`)}, so the goal is likely about that folder. Paths in a plan, and its commands, still start from the repository's root.`,
      `Tests run with: ${checks.map(code).join(", ") || "no test command was found"}`,
      scripts.length > 0 &&
        `Scripts: ${someOf(
          scripts.map(([name, text]) => `${name} (${code(oneLine(String(text), 80))})`),
          15,
        )}`,
      `Recent commits: ${history}`,
    ]),
    "### Layout",
    bullets(layout(paths)),
    ...texts,
  );
}

/** The guidance of a folder and of those between it and the root, outermost first. */
function guidesDownTo(folder: string | undefined, paths: readonly string[]): string[] {
  const parts = folder?.split("/") ?? [];
  return parts.flatMap((_, index) => {
    const prefix = `${parts.slice(0, index + 1).join("/")}/`;
    return paths.filter((path) => path.startsWith(prefix) && GUIDANCE.test(path.slice(prefix.length)));
  });
}

async function recentCommits({ cwd: root, signal }: Git, env: Env, commit: string): Promise<string> {
  // simple-git refuses some of the variables that locate the user's config. Git has just accepted this folder with them.
  const config = [`safe.directory=${root}`];
  const { PATH = "", HOME = "", XDG_CONFIG_HOME = "" } = env;
  const limits = { abort: signal, timeout: { block: PLUMBING_TIMEOUT_MS } };
  const git = simpleGit(root, { config, allowConfig: ["safe.directory"], ...limits }).env({
    PATH,
    HOME,
    XDG_CONFIG_HOME,
  });
  const log = await git.log({ maxCount: 5, [commit]: null, "--no-show-signature": null }).catch((error: unknown) => {
    signal?.throwIfAborted();
    const timedOut = error instanceof GitPluginError && error.plugin === "timeout";
    throw timedOut ? gitTimeoutError("log", root, PLUMBING_TIMEOUT_MS) : error;
  });
  return log.all.map(({ message }) => oneLine(message, 80)).join("; ");
}

function layout(paths: readonly string[]): string[] {
  const folders = new Map<string, string[]>();
  for (const path of paths) {
    const parts = path.split("/");
    const depth = Math.min(2, parts.length - 1);
    const folder = `${parts.slice(0, depth).join("/") || "."}/`;
    folders
      .set(folder, folders.get(folder) ?? [])
      .get(folder)
      ?.push(parts.slice(depth).join("/"));
  }
  const lines = [...folders].map(([folder, files]) => `${code(folder)} ${someOf(files, 8)}`);
  const rest = lines.length - LAYOUT_LINES;
  return [...lines.slice(0, LAYOUT_LINES), ...(rest > 0 ? [count(rest, "more folder")] : [])];
}
