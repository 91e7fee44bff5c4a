import which from "which";
import type { Git } from "../../system/git.ts";
import { cleanText, readBlobs } from "../../system/git-blobs.ts";
import type { Env } from "../../system/paths.ts";
import { isRead, type ProjectFiles, projectFiles, type Tools } from "../detect/files.ts";
import { isTestFile } from "../file-kinds.ts";
import { findInterpreter, hasModule, type Interpreter } from "./python-interpreter.ts";

const MOST_FILE_BYTES = 2 * 2 ** 20;
const MOST_MANIFESTS = 600;
/** A sample of the tests shows which runner they are written for, and whether they import a build. */
const MOST_SOURCES = 60;

/** The files of a commit, and the programs on the PATH of `env`. */
export async function projectFilesAt(git: Git, commit: string, env: Env): Promise<ProjectFiles> {
  const entries = (await git.list(["ls-tree", "-r", "--full-tree", "-z", commit])).map((line) => {
    const tab = line.indexOf("\t");
    const [, type, id = ""] = line.slice(0, tab).split(" ");
    return { type, id, path: line.slice(tab + 1) };
  });
  const outermost = (most: number, isWanted: (path: string) => boolean): typeof entries =>
    entries
      .filter(({ type, path }) => type === "blob" && isWanted(path))
      .sort((a, b) => a.path.split("/").length - b.path.split("/").length)
      .slice(0, most);
  const wanted = [
    ...outermost(MOST_MANIFESTS, (path) => isRead(path) && !path.endsWith("__init__.py")),
    ...outermost(MOST_SOURCES, (path) => isRead(path) && path.endsWith("__init__.py")),
    ...outermost(MOST_SOURCES, (path) => /\.([cm]?[jt]sx?|py)$/.test(path) && isTestFile(path)),
  ];
  const blobs = await readBlobs(
    git,
    wanted.map(({ id }) => id),
  );
  const texts = new Map(wanted.map(({ path }, index) => [path, blobs[index]]));
  const read = (path: string): string | undefined => {
    const blob = texts.get(path);
    return blob === undefined ? undefined : cleanText(blob.slice(0, MOST_FILE_BYTES));
  };
  return projectFiles(
    entries.map(({ path }) => path),
    read,
    toolsOf(env, git.cwd),
  );
}

function toolsOf(env: Env, cwd: string): Tools {
  let python: Interpreter | undefined;
  return {
    isOnPath: (program) => which.sync(program, { path: env.PATH ?? "", nothrow: true }) !== null,
    hasPythonModule: (name) => {
      python ??= findInterpreter(env, cwd);
      return python !== undefined && hasModule(python, name);
    },
  };
}
