import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { captureEnv } from "../../../src/checks/io/capture-env.ts";
import { remove } from "../../../src/system/files.ts";

const dir = realpathSync(mkdtempSync(join(tmpdir(), "kapi shim-")));
afterAll(() => remove(dir));
mkdirSync(join(dir, "records"));
writeFileSync(join(dir, "cargo"), '#!/bin/sh\nprintf "%s|" "$@"; echo; env\n');
chmodSync(join(dir, "cargo"), 0o755);

/** The arguments and the environment that reach the program behind the shim. */
function through(command: string, more = {}): { args: string; env: string[] } {
  const env = captureEnv(command, { PATH: `${dir}:/usr/bin:/bin`, ...more }, dir, join(dir, "records"));
  const [args = "", ...variables] = execFileSync("/bin/sh", ["-c", command], { cwd: dir, env }).toString().split("\n");
  return { args, env: variables.filter((line) => /^(KAPI|NODE_OPTIONS|PYTHONPATH|PATH)/i.test(line)).sort() };
}

it("makes cargo test name every test and run past failures, and leaves other subcommands alone", () => {
  expect(through("cargo +stable -q test --no-fail-fast test 'a *' '' -- --quiet").args).toBe(
    "+stable|test|--no-fail-fast|test|a *||--|",
  );
  expect(readFileSync(join(dir, "cargo-folders"), "utf8")).toContain(`${dir}\n`);
  expect(through("cargo run -q test").args).toBe("run|-q|test|");
});

it("gives cargo test the user's environment without Kapi's additions", () => {
  const path = `PATH=${dir}:/usr/bin:/bin`;
  expect(through("cargo t").env).toEqual([path]);
  expect(through("cargo test", { NODE_OPTIONS: "--no-warnings", PYTHONPATH: "a:b" }).env).toEqual([
    "NODE_OPTIONS=--no-warnings",
    path,
    "PYTHONPATH=a:b",
  ]);
});
