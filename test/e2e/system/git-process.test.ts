import { chmodSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it, vi } from "vitest";
import { withScratchWorktree } from "../../../activities/git/scratch.ts";
import { Git } from "../../../src/system/git.ts";
import { procStat } from "../../../src/system/proc.ts";
import { openWorktree, useRepositories } from "../../support/worktree-context.ts";

const repository = useRepositories();

/** With --all, git holds index.lock while the hook runs. */
const COMMIT = ["commit", "--all", "--message=Work"];

function withHook(script: string) {
  const project = repository({ "a.txt": "1" });
  project.write({ "a.txt": "2", ".git/hooks/pre-commit": `#!/bin/sh\n${script}\n` });
  chmodSync(join(project.root, ".git/hooks/pre-commit"), 0o755);
  const pids = () => readFileSync(join(project.root, "pids"), "utf8").trim().split("\n");
  return { project, pids, isLocked: () => existsSync(join(project.root, ".git/index.lock")) };
}

it("ends a hook and its children on an abort, and leaves no lock", async () => {
  const { project, pids, isLocked } = withHook("(env -i sleep 600 & echo $! > pids); echo $$ >> pids; sleep 600");
  const abort = new AbortController();
  const git = new Git(project.root, project.env, { signal: abort.signal });
  const commit = git.run(COMMIT, { hooks: true });
  await vi.waitFor(() => expect(pids()).toHaveLength(2), 30_000);
  expect(isLocked()).toBe(true);
  abort.abort(new Error("cancelled"));
  await expect(commit).rejects.toThrow("cancelled");
  expect(pids().filter(procStat)).toEqual([]);
  expect(isLocked()).toBe(false);
  await expect(git.at(project.root).commitOf("HEAD")).rejects.toThrow("cancelled");
  expect(await git.uninterruptible().commitOf("HEAD")).toBe(project.git("rev-parse", "HEAD"));
});

it("ends them on a time-out, and names the command", async () => {
  const { project, pids, isLocked } = withHook("sleep 600 & echo $! > pids; echo $$ >> pids; wait");
  const git = new Git(project.root, project.env);
  await git.commitOf("HEAD");
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  const commit = git.run(COMMIT, { hooks: true });
  try {
    await vi.waitFor(() => expect(pids()).toHaveLength(2), 30_000);
    vi.runAllTimers();
  } finally {
    vi.useRealTimers();
  }
  await expect(commit).rejects.toMatchObject({
    code: "git_timeout",
    message: expect.stringMatching(/^git commit did not finish within 30/),
  });
  expect(pids().filter(procStat)).toEqual([]);
  expect(isLocked()).toBe(false);
});

it("returns when git exits, though a hook's background job holds its output open", async () => {
  const { project, pids } = withHook("sleep 600 & echo $! > pids; echo no tabs; exit 1");
  const result = await new Git(project.root, project.env).attempt(COMMIT, { hooks: true });
  process.kill(Number(pids()[0]));
  expect(result).toEqual({ ok: false, stdout: "", stderr: "no tabs\n" });
});

it("removes a scratch worktree after an abort", async () => {
  const project = repository({ "a.txt": "1" });
  const { ctx: unaborted, base } = await openWorktree(project);
  const abort = new AbortController();
  const ctx = { ...unaborted, signal: abort.signal, git: new Git(project.root, project.env, { signal: abort.signal }) };
  const work = withScratchWorktree(ctx, 1, (tree) => {
    abort.abort(new Error("cancelled"));
    return tree.checkout(base);
  });
  await expect(work).rejects.toThrow("cancelled");
  expect(project.git("worktree", "list")).not.toContain("scratch");
});

it("passes any text unchanged as an argument, a variable and input", async () => {
  const project = repository();
  const git = new Git(project.root, project.env);
  const text = fc.string({ unit: fc.constantFrom(..."'\"\\$`%\n\r -;|&*0c1éñ😀"), maxLength: 30 });
  const property = fc.asyncProperty(text, text, text, async (argument, variable, input) => {
    const alias = 'alias.show-all=!f() { printf "%s|%s|" "$1" "$V"; cat; echo; }; f';
    const output = await git.run(["-c", alias, "show-all", argument], { env: { V: variable }, input: `${input}\0` });
    expect(output).toBe(`${argument}|${variable}|${input}\0`);
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

it("cuts long output, and tells a missing git from a missing folder", async () => {
  const { root, env } = repository({ "long.txt": "line\n".repeat(100_000) });
  expect(await new Git(root, env).run(["show", "HEAD:long.txt"], { maxChars: 7 })).toBe("line\nli");
  await expect(new Git(root, { PATH: root }).run(["status"])).rejects.toMatchObject({ code: "no_git" });
  await expect(new Git(join(root, "gone"), env).run(["status"])).rejects.toThrow("is gone");
});
