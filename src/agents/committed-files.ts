import { posix } from "node:path";
import type { Git } from "../system/git.ts";
import { cleanText, readBlobs } from "../system/git-blobs.ts";
import { unique } from "../text/text.ts";

/** The files of a commit, as a checkout would show them. A link that leaves the commit is no file. */
export interface CommittedFiles {
  paths: string[];
  isLink(path: string): boolean;
  /** Text by path, for those of `paths` that exist. */
  read(paths: readonly string[]): Promise<Map<string, string>>;
}

const LINK_MODE = "120000";
const MAX_LINK_HOPS = 3;

export async function committedFiles(git: Git, commit: string): Promise<CommittedFiles> {
  const blobs = new Map<string, string>();
  const links = new Map<string, string>();
  for (const line of await git.list(["ls-tree", "-r", "--full-tree", "-z", commit])) {
    const tab = line.indexOf("\t");
    const [mode, type, id = ""] = line.slice(0, tab).split(" ");
    if (type === "blob") (mode === LINK_MODE ? links : blobs).set(line.slice(tab + 1), id);
  }
  const targets = await readBlobs(git, [...links.values()]);
  for (let hop = 0; hop < MAX_LINK_HOPS; hop++)
    for (const [index, link] of [...links.keys()].entries()) follow(blobs, link, targets[index] ?? "");
  return {
    paths: [...blobs.keys()].sort(),
    isLink: (path) => links.has(path),
    async read(paths) {
      const present = unique(paths).filter((path) => blobs.has(path));
      const ids = present.flatMap((path) => blobs.get(path) ?? []);
      const texts = await readBlobs(git, ids);
      return new Map(present.map((path, index) => [path, cleanText(texts[index] ?? "").trimEnd()]));
    },
  };
}

/** Links to folders are followed only in `.claude`, where they share rules. Elsewhere they would only repeat files. */
function follow(blobs: Map<string, string>, link: string, written: string): void {
  if (posix.isAbsolute(written)) return;
  const target = posix.join(posix.dirname(link), written.replace(/\/?\n?$/, ""));
  const id = blobs.get(target);
  if (id) blobs.set(link, id);
  else if (link.split("/").includes(".claude") && !link.startsWith(`${target}/`))
    for (const [path, blob] of [...blobs])
      if (path.startsWith(`${target}/`)) blobs.set(link + path.slice(target.length), blob);
}
