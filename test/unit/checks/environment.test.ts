import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { findChecks } from "../../../src/checks/detect/commands.ts";
import { redirectedNames, worktreeEnv } from "../../../src/checks/io/environment.ts";
import { projectFilesAt } from "../../../src/checks/io/project-files.ts";
import { remove } from "../../../src/system/files.ts";
import { Git } from "../../../src/system/git.ts";

const dir = realpathSync(mkdtempSync(join(tmpdir(), "kapi-")));
afterAll(() => remove(dir));
const [checkout, link] = [join(dir, "my app"), join(dir, "link")];
const worktree = join(checkout, "state", "worktree");
for (const folder of ["src", "bin", "keys", ".tools", "node_modules/.bin", "target/debug", "generated", "home"])
  mkdirSync(join(checkout, folder), { recursive: true });
for (const folder of ["src", "bin"]) mkdirSync(join(worktree, folder), { recursive: true });
symlinkSync(checkout, link);

it.each([
  ["PYTHONPATH", "C/src:/usr/lib:C/generated", "W/src:/usr/lib:W/generated"],
  ["PYTHONPATH", "L/src", "W/src"],
  ["NODE_PATH", "C/node_modules", "W/node_modules:C/node_modules"],
  ["PATH", "C/bin:C/.tools:C/target/debug:/bin", "W/bin:W/.tools:C/.tools:W/target/debug:/bin"],
  ["PATH", "C/node_modules/.bin", "W/node_modules/.bin:C/node_modules/.bin"],
  ["APP_ROOT", "C", "W"],
  ["CFLAGS", "-O2 -IC/src -IL/bin", "-O2 -IW/src -IW/bin"],
  ["DATABASE_URL", "sqlite:///C/new.db", "sqlite:///W/new.db"],
  ["CARGO_TARGET_DIR", "/shared/target", "W/target"],
  ["KEYS", "C/keys", "C/keys"],
  ["NEIGHBOUR", "C-two/src", "C-two/src"],
  ["SERVER", "https://example.com/a//b", "https://example.com/a//b"],
  ["CACHE", "C/home/.cache", "C/home/.cache"],
  ["KAPI_RESULT", "C/src/result.json", "C/src/result.json"],
  ["ALREADY", "W/src", "W/src"],
])("leads %s=%s to %s, from the checkout C or its link L to the worktree W", (name, given, expected) => {
  const spell = (text) => text.replace(/[CLW]/g, (letter) => ({ C: checkout, L: link, W: worktree })[letter]);
  const homes = { HOME: join(checkout, "home"), KAPI_HOME: join(checkout, "state") };
  const env = worktreeEnv({ ...homes, [name]: spell(given) }, { checkout, worktree });
  expect(env).toEqual({ ...homes, [name]: spell(expected), PWD: worktree });
  expect(existsSync(join(worktree, ".venv"))).toBe(false);
});

it("names what it redirects", () => {
  const env = {
    PWD: checkout,
    PYTHONPATH: join(checkout, "src"),
    KEYS: join(checkout, "keys"),
    SOURCES: join(link, "src"),
  };
  expect(redirectedNames(env, checkout, (path) => path === "src")).toEqual(["PYTHONPATH", "SOURCES"]);
});

it("reads a commit's manifests in any encoding, and not the working folder's", async () => {
  const root = mkdtempSync(join(dir, "repository-"));
  const env = { PATH: process.env.PATH, HOME: dir };
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=T", "-c", "user.email=t@localhost", ...args], { cwd: root, env });
  const text = '\ufeff{"name": "é",\r\n"scripts": {"test": "x"}}\r\n';
  const encoded = { a: text, b: Buffer.from(text, "utf16le"), c: Buffer.from(text, "utf16le").swap16(), d: "" };
  for (const [folder, bytes] of Object.entries(encoded)) {
    mkdirSync(join(root, folder));
    writeFileSync(join(root, folder, "package.json"), bytes);
  }
  for (const args of [
    ["init", "-q"],
    ["add", "."],
    ["commit", "-qm", "Start"],
  ])
    git(...args);
  writeFileSync(join(root, "go.mod"), "");
  expect(findChecks(await projectFilesAt(new Git(root, env), "HEAD", env))).toEqual(
    ["a", "b", "c"].map((folder) => `cd ${folder} && npm test`),
  );
});
