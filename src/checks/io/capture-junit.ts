import { createReadStream, statSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { Git } from "../../system/git.ts";
import type { Env } from "../../system/paths.ts";
import { type Account, type Collector, LIMITS } from "../runners/collector.ts";
import { addAccounts } from "../runners/secondary.ts";

/** Dependencies, caches, and the copies that a build makes of its resources. */
const SKIPPED = /^(node_modules|\.git|\.hg|\.gradle|\.m2|\.yarn|__pycache__|site-packages|(test-)?classes|CMakeFiles)$/;
/** Cargo's profile folders, which hold most of the files of a Rust project. */
const BUILD_CACHE_MARKER = ".fingerprint";
/** Where Maven and Gradle put a module's reports. */
const MODULE = /^(?:(.*)\/)?(?:target\/(?:surefire|failsafe)-reports|build\/test-results)\//;

async function freshXmlFiles(root: string, folder: string, since: bigint): Promise<string[]> {
  const entries = await readdir(join(root, folder), { withFileTypes: true }).catch(() => []);
  if (entries.some((entry) => entry.name === BUILD_CACHE_MARKER)) return [];
  const found = entries.map(async (entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return SKIPPED.test(entry.name) ? [] : freshXmlFiles(root, path, since);
    if (!entry.isFile() || !entry.name.endsWith(".xml")) return [];
    const written = statSync(join(root, path), { bigint: true, throwIfNoEntry: false })?.mtimeNs ?? 0n;
    return written > since ? [path] : [];
  });
  return (await Promise.all(found)).flat();
}

/** A committed file or a copy of one is a fixture, whenever it was written. */
async function withoutCommitted(paths: string[], cwd: string, env: Env): Promise<string[]> {
  const git = new Git(cwd, env);
  const [index, hashes] = await Promise.all([
    git.attempt(["ls-files", "--stage", "--", "*.xml"]),
    git.attempt(["hash-object", "--no-filters", "--stdin-paths"], { input: paths.join("\n") }),
  ]);
  if (!index.ok || !hashes.ok) return paths;
  const committed = new Set(index.stdout.split("\n").flatMap((line) => line.split(" ")[1] ?? []));
  const ids = hashes.stdout.split("\n");
  return paths.filter((_, at) => !committed.has(ids[at] ?? ""));
}

async function readAccount(root: string, path: string): Promise<Account | undefined> {
  const { JUnitReader } = await import("../runners/junit.ts");
  const reader = new JUnitReader(MODULE.exec(path)?.[1] ?? "");
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const chunk of createReadStream(join(root, path)) as AsyncIterable<Buffer>) {
    const isFirst = !decoder;
    decoder ??= new TextDecoder({ 255: "utf-16le", 254: "utf-16be" }[chunk[0] ?? 0] ?? "utf-8");
    const text = decoder.decode(chunk, { stream: true });
    if (isFirst && !/^testsuites?$/.test(/<([\w:-]+)/.exec(text.replace(/<!--.*?-->/gs, ""))?.[1] ?? ""))
      return undefined;
    reader.write(text);
  }
  return decoder && reader.end(path);
}

function runnerOf(path: string): string {
  if (!MODULE.test(path)) return "JUnit";
  return path.includes("build/test-results/") ? "Gradle" : "Maven";
}

/** Reads the JUnit files under `cwd` that were written after `since`, a time on the file system's clock. */
export async function readJUnitFiles(cwd: string, env: Env, since: bigint, into: Collector): Promise<void> {
  const fresh = (await freshXmlFiles(cwd, "", since)).sort();
  if (fresh.length === 0) return;
  const generic: Account[] = [];
  let tests = 0;
  for (const path of await withoutCommitted(fresh, cwd, env)) {
    const account = await readAccount(cwd, path).catch((error) => ({ tests: [], errors: [`${path}: ${error}`] }));
    if (!account) continue;
    tests += account.tests.length;
    if (tests > LIMITS.tests) into.overflowed();
    else if (runnerOf(path) === "JUnit") generic.push(account);
    else into.addAll(runnerOf(path), account);
  }
  addAccounts("JUnit", generic, into);
}
