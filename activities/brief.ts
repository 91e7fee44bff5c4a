import { simpleGit } from "simple-git";
import { LIMITS } from "../src/domain/limits.ts";
import { blocks, bullets, code, fenced } from "../src/domain/markdown.ts";
import { isGenerated, packageJson } from "../src/domain/project.ts";
import { FILES } from "../src/domain/run.ts";
import { clip, count, oneLine, short, someOf } from "../src/domain/text.ts";
import { type Site, storedCommands } from "./site.ts";

const GUIDANCE = /^(agents\.md|claude\.md|contributing\.md|\.cursorrules|\.github\/copilot-instructions\.md)$/i;
const README = /^readme(\.\w+)?$/i;
const README_CHARS = 1500;
const LAYOUT_LINES = 40;

/** What every role is told of the project first. It describes the base, and is gathered once for a run. */
export async function projectBrief(site: Site): Promise<string> {
  const stored = site.folder.read(FILES.brief);
  if (stored !== undefined) return stored;
  const brief = site.redact.certain(await gather(site));
  site.folder.write(FILES.brief, brief);
  return brief;
}

async function gather(site: Site): Promise<string> {
  const { base, project } = site.state;
  const show = (path: string): Promise<string> =>
    site.git.run(["cat-file", "blob", `${base.commit}:${path}`], { maxChars: LIMITS.documentBytes });
  const paths = (await site.git.list(["ls-tree", "-r", "--name-only", "-z", base.commit])).filter(
    (path) => !isGenerated(path),
  );
  const guides = paths.filter((path) => GUIDANCE.test(path) || README.test(path));
  const [manifest, history, ...texts] = await Promise.all([
    paths.includes("package.json") ? show("package.json") : undefined,
    recentCommits(site),
    ...guides.map(async (path) => {
      const text = clip(await show(path), README.test(path) ? README_CHARS : LIMITS.guidanceChars);
      return blocks(`### ${path}`, fenced(text, "markdown"));
    }),
  ]);
  const scripts = Object.entries(packageJson(manifest).scripts ?? {});
  const checks = storedCommands(site).verify;
  return blocks(
    bullets([
      `Project: ${project}, from ${base.name} at ${short(base.commit)}`,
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

async function recentCommits({ project, env, state }: Site): Promise<string> {
  const git = simpleGit(project.root).env({ PATH: env.PATH ?? "", HOME: env.HOME ?? "" });
  const log = await git.log({ maxCount: 5, [state.base.commit]: null, "--no-show-signature": null });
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
