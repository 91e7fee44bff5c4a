import { readdirSync } from "node:fs";
import { join, relative } from "node:path";
import type { Settings } from "../../src/core/config.ts";
import { KapiError } from "../../src/core/errors.ts";
import { readFile, unlessMissing } from "../../src/system/files.ts";
import type { Git, GitOptions } from "../../src/system/git.ts";
import { oneLine } from "../../src/text/text.ts";

/** A message between the project's worker and a pool's: a commit that holds one JSON file, on top of the commits that it names. */
export interface RemoteJob<Content> {
  content: Content;
  /** Text by path. */
  files: Record<string, string>;
}

export function jobRef(run: string, name: string): string {
  return `refs/kapi/${run}/parcels/${name}`;
}

export async function pushJob<Content>(
  git: Git,
  { remote, ref, identity }: { remote: string; ref: string; identity: Settings["identity"] },
  job: RemoteJob<Content>,
): Promise<void> {
  const named = [...new Set(JSON.stringify(job.content).match(/(?<=")[0-9a-f]{40,64}(?=")/g) ?? [])];
  const parents = (await Promise.all(named.map((name) => git.commitOf(name)))).flatMap((commit) =>
    commit ? ["-p", commit] : [],
  );
  const blob = await git.run(["hash-object", "-w", "--stdin"], { input: JSON.stringify(job) });
  const tree = await git.run(["mktree"], { input: `100644 blob ${blob}\tparcel.json\n` });
  const author = ["-c", `user.name=${identity.name}`, "-c", `user.email=${identity.email}`];
  const commit = await git.run([...author, "commit-tree", "--no-gpg-sign", "-m", "Kapi pool job", ...parents, tree]);
  await runOnRemote(git, [
    "push",
    "--quiet",
    "--no-follow-tags",
    "--recurse-submodules=no",
    "--",
    remote,
    `+${commit}:${ref}`,
  ]);
}

export async function fetchJob<Content>(git: Git, remote: string, ref: string): Promise<RemoteJob<Content>> {
  await runOnRemote(git, [
    "fetch",
    "--quiet",
    "--no-tags",
    "--no-write-fetch-head",
    "--no-recurse-submodules",
    "--refmap=",
    "--",
    remote,
    `+${ref}:${ref}`,
  ]);
  return JSON.parse(await git.run(["cat-file", "blob", `${ref}:parcel.json`]));
}

export async function refsOn(git: Git, remote: string, pattern: string, options?: GitOptions): Promise<string[]> {
  return (await runOnRemote(git, ["ls-remote", "--", remote, pattern], options))
    .split("\n")
    .flatMap((line) => line.split("\t")[1] ?? []);
}

export async function runOnRemote(git: Git, args: readonly string[], options?: GitOptions): Promise<string> {
  const { ok, stdout, stderr } = await git.attempt(args, options);
  if (ok) return stdout;
  throw new KapiError(
    "remote_failed",
    `git ${args[0]} failed on the pool's remote: ${oneLine(stderr, 600)}`,
    "Make sure that every worker can fetch from it and push to it without a prompt.",
  );
}

/** The relative paths of the plain files below `dir`. */
export function namesBelow(dir: string): string[] {
  const entries = unlessMissing(() => readdirSync(dir, { recursive: true, withFileTypes: true })) ?? [];
  return entries.filter((entry) => entry.isFile()).map((entry) => relative(dir, join(entry.parentPath, entry.name)));
}

/** The text of the files below `dir` whose relative paths pass `wanted`. */
export function filesBelow(dir: string, wanted: (name: string) => boolean): Record<string, string> {
  const names = namesBelow(dir);
  return Object.fromEntries(names.filter(wanted).map((name) => [name, readFile(join(dir, name)) ?? ""]));
}
