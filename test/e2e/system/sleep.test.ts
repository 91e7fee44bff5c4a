import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { readFile, writeFile } from "../../../src/system/files.ts";
import { packagePath } from "../../../src/system/paths.ts";
import { NEW_NODE } from "../../support/tools.ts";
import { tempFolder } from "../runtime/homes.ts";

const LIMIT_MS = 3000;

test("a sleep that outlasts a program's and git's time limits ends neither, and is no part of the duration", async () => {
  const cwd = tempFolder();
  const script = `
    const { runProcess } = await import(${JSON.stringify(packagePath("src/system/process.ts"))});
    const { runGit } = await import(${JSON.stringify(packagePath("src/system/git-process.ts"))});
    await import(${JSON.stringify(import.meta.resolve("execa"))});
    const wait = (name) => "echo up > " + name + "; for i in $(seq 600); do [ -f go ] && exit; sleep 0.05; done";
    const shared = { cwd: process.cwd(), env: process.env, timeoutMs: ${LIMIT_MS}, signal: new AbortController().signal };
    console.log(JSON.stringify(await Promise.all([
      runProcess({ ...shared, argv: ["sh", "-c", wait("program")], spool: "spool", owner: { run: "sleep" + process.pid, step: "a" } }),
      runGit({ ...shared, args: ["-c", "alias.slow=!" + wait("git"), "slow"], maxBytes: 100 }),
    ])));`;
  const env = { PATH: "/usr/bin:/bin", HOME: cwd };
  const kapi = execa(NEW_NODE, ["--input-type=module", "-e", script], { cwd, env, extendEnv: false });
  onTestFinished(() => void kapi.kill("SIGKILL"));
  await expect.poll(() => ["program", "git"].every((name) => readFile(join(cwd, name)))).toBe(true);
  kapi.kill("SIGSTOP");
  await sleep(LIMIT_MS + 200);
  kapi.kill("SIGCONT");
  await sleep(100);
  writeFile(join(cwd, "go"), "");
  const [program, git] = JSON.parse((await kapi).stdout);
  expect([program, git]).toMatchObject([{ exitCode: 0, timedOut: false }, { exitCode: 0 }]);
  expect(program.seconds).toBeLessThan(LIMIT_MS / 1000);
});
