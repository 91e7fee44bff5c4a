import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { readFile, remove } from "../../../src/system/files.ts";
import { packagePath } from "../../../src/system/paths.ts";
import { endProcesses, hasFinished, type ProcessRequest, runProcess } from "../../../src/system/process.ts";
import { MAX_LINE_LENGTH } from "../../../src/system/process-output.ts";
import { procTable, psTable } from "../../../src/system/process-table.ts";
import { NEW_NODE } from "../../support/tools.ts";

vi.setConfig({ testTimeout: 60_000 });

const onLinux = process.platform === "linux";
const sh = (script: string): string[] => ["sh", "-c", script];
const node = (source: string): string[] => [process.execPath, "-e", source];
const until = <T>(check: () => T) => vi.waitUntil(check, { timeout: 30_000, interval: 10 });
let runs = 0;

function setUp(argv: string[], changes: Partial<ProcessRequest> = {}) {
  const cwd = realpathSync(mkdtempSync(join(tmpdir(), "kapi procéss ")));
  const lines = { stdout: [] as string[], stderr: [] as string[] };
  const cancel = new AbortController();
  const request: ProcessRequest = {
    argv,
    cwd,
    env: { PATH: "/usr/bin:/bin" },
    spool: join(cwd, "spool"),
    owner: { run: `test${process.pid}x${++runs}`, step: "build a / 1" },
    timeoutMs: 50_000,
    signal: cancel.signal,
    onLine: (line, stream) => lines[stream].push(line),
    ...changes,
  };
  onTestFinished(async () => {
    await endProcesses(request.owner);
    remove(cwd);
  });
  const pidIn = (file: string) => until(() => Number(readFile(join(cwd, file)) ?? 0)) as Promise<number>;
  return { request, lines, cancel, cwd, pidIn };
}

function isAlive(pid: number): boolean {
  return /^\s*[^Z\s]/.test(spawnSync("ps", ["-o", "stat=", "-p", String(pid)], { encoding: "utf8" }).stdout);
}

describe("running", () => {
  test("gives the program its input, and returns its exit code and both streams", async () => {
    const { request, lines } = setUp(sh("cat; echo bad >&2; exit 3"), { input: "one\ntwo" });
    expect(await runProcess(request)).toEqual({ exitCode: 3, timedOut: false, seconds: expect.any(Number) });
    expect(lines).toEqual({ stdout: ["one", "two"], stderr: ["bad"] });
  });

  test("puts the marker in the wrapper's arguments, where a ps that shows no environment finds it", async () => {
    const { request, lines } = setUp(sh("env | grep KAPI_OWNER_; ps -ww -o command= -p $PPID"));
    await runProcess(request);
    expect(lines.stdout[1]).toContain(` ${lines.stdout[0]} sh -c`);
  });

  test("passes arguments untouched", async () => {
    const args = ["a b", "$(touch x)", "'\"*", "", "é"];
    const { request, lines } = setUp(["printf", "%s\\n", ...args]);
    await runProcess(request);
    expect(lines.stdout).toEqual(args);
  });

  test("inherits nothing, and keeps the marker of an outer run", async () => {
    const { request, lines } = setUp(["/usr/bin/env"], { env: { KAPI_OWNER_outer: "x" } });
    await runProcess(request);
    const names = lines.stdout.map((line) => line.split("=")[0]);
    expect(names).toEqual(expect.arrayContaining(["KAPI_OWNER_outer", `KAPI_OWNER_${request.owner.run}`]));
    expect(names).not.toContain("HOME");
  });

  test("reports a missing program as 127, and rejects for a missing folder", async () => {
    expect((await runProcess(setUp(["no-such-program"]).request)).exitCode).toBe(127);
    const { request, cwd } = setUp(["true"]);
    await expect(runProcess({ ...request, cwd: join(cwd, "gone") })).rejects.toThrow(/Could not start true in .*gone/);
  });

  test("starts nothing once aborted", async () => {
    const { request, cwd } = setUp(["touch", "ran"], { signal: AbortSignal.abort(new Error("stop")) });
    await expect(runProcess(request)).rejects.toThrow("stop");
    expect(existsSync(join(cwd, "ran"))).toBe(false);
  });
});

describe("lines", () => {
  test("split only at \\n, and keep characters that straddle a read", async () => {
    const long = "日本語".repeat(50_000);
    const { request, lines } = setUp(["cat"], { input: `a\r\n\nb\rc\u2028d\n${long}\n` });
    await runProcess(request);
    expect(lines.stdout).toEqual(["a", "", "b\rc\u2028d", long]);
  });

  test("are cut at the limit", async () => {
    const { request, lines } = setUp(["cat"], { input: `${"x".repeat(MAX_LINE_LENGTH + 100_000)}\nnext\n` });
    await runProcess(request);
    expect(lines.stdout.map((line) => line.length)).toEqual([MAX_LINE_LENGTH, 4]);
  });

  test("arrive while the program runs, also after it reopens /dev/stdout", async () => {
    const script = "echo a first long line; until [ -e go ]; do sleep 0.02; done; echo last > /dev/stdout";
    const { request, lines, cwd } = setUp(sh(script));
    const running = runProcess(request);
    await until(() => lines.stdout.length);
    writeFileSync(join(cwd, "go"), "");
    await running;
    expect(lines.stdout).toEqual(["a first long line", "last"]);
  });

  test("end the program before they fill the disk", async () => {
    const { request, lines } = setUp(node("fs.ftruncateSync(1, 5 * 2 ** 30); setInterval(() => {}, 1000)"));
    expect(await runProcess(request)).toMatchObject({ exitCode: null, timedOut: false });
    expect(lines.stderr).toEqual(["Stopped after more than 4 GiB of output."]);
  });

  test("end the program when their listener throws", async () => {
    const onLine = (): void => {
      throw new Error("disk full");
    };
    const { request, pidIn } = setUp(sh("echo $$ > pid; echo hi; exec sleep 100"), { onLine });
    await expect(runProcess(request)).rejects.toThrow("disk full");
    expect(isAlive(await pidIn("pid"))).toBe(false);
  });
});

/** Source that starts a sleeper, which writes its pid to the file `name`, and does not wait for it. */
function sleeper(name: string, options: string, first = ""): string {
  const args = JSON.stringify(["-c", `${first} echo $$ > ${name}; exec /bin/sleep 100`]);
  return `child_process.spawn("/bin/sh", ${args}, { stdio: "ignore", ${options} }).unref();`;
}

describe("descendants", () => {
  const KINDS = {
    plain: sleeper("plain", ""),
    deaf: sleeper("deaf", "", "trap '' TERM;"),
    newSession: sleeper("newSession", "detached: true"),
    noEnvironment: sleeper("noEnvironment", "env: {}"),
    everything: sleeper("everything", "detached: true, env: {}", "trap '' TERM;"),
  };
  const family = `${Object.values(KINDS).join("")} setInterval(() => fs.existsSync("go") && process.exit(0), 10);`;

  test.each(["exit", "time-out", "abort"])("are all gone after %s, and a bystander is not", async (ending) => {
    const { request, cancel, cwd, pidIn } = setUp(node(family), ending === "time-out" ? { timeoutMs: 2000 } : {});
    const running = runProcess(request).catch((error) => error);
    const bystander = spawn("sleep", ["100"], { cwd });
    onTestFinished(() => void bystander.kill());
    const pids = await Promise.all(Object.keys(KINDS).map(pidIn));
    if (ending === "abort") cancel.abort("stop");
    if (ending === "exit") {
      await until(() => pids.every((pid) => new RegExp(`^${pid} `, "m").test(recorded(request))));
      writeFileSync(join(cwd, "go"), "");
    }
    const expected = { exit: { exitCode: 0, timedOut: false }, "time-out": { exitCode: null, timedOut: true } }[ending];
    expect(await running).toEqual(expected ? expect.objectContaining(expected) : "stop");
    expect(pids.filter(isAlive)).toEqual([]);
    expect(isAlive(bystander.pid as number)).toBe(true);
  });

  test.runIf(onLinux).each([
    ["its session", "env -i sleep 100 >/dev/null 2>&1"],
    ["its marker", "setsid sleep 100 >/dev/null 2>&1"],
    ["its output", "setsid env -i sleep 100"],
  ])("that are orphaned at once are found by %s", async (_sign, command) => {
    const untilSleeping = "until grep -q sleep /proc/$!/comm; do :; done";
    const { request, pidIn } = setUp(sh(`${command} & echo $! > pid; ${untilSleeping}`));
    await runProcess(request);
    expect(isAlive(await pidIn("pid"))).toBe(false);
  });

  test("of another program of the same step are left alone", async () => {
    const first = setUp(sh("echo $$ > pid; exec sleep 100"));
    const running = runProcess(first.request);
    const pid = await first.pidIn("pid");
    const { request } = setUp(["true"], { owner: { ...first.request.owner } });
    await runProcess(request);
    await runProcess(request);
    expect(isAlive(pid)).toBe(true);
    await endProcesses(request.owner);
    await running;
  });

  test("can be ended by step or by run, and then do not look finished", async () => {
    const obliging = sh("trap 'exit 0' TERM; echo $$ > pid; sleep 100 & wait");
    const a = setUp(obliging);
    const { run } = a.request.owner;
    const b = setUp(obliging, { owner: { run, step: "other" } });
    const results = Promise.all([runProcess(a.request), runProcess(b.request)]);
    const pids = [await a.pidIn("pid"), await b.pidIn("pid")];

    expect(await endProcesses({ run: run.slice(0, -1) })).toBe(0);
    expect(await endProcesses(a.request.owner)).toBeGreaterThan(0);
    expect(pids.map(isAlive)).toEqual([false, true]);
    await endProcesses({ run });
    expect(await results).toMatchObject([{ exitCode: null }, { exitCode: null }]);
    expect([a, b].map(({ request }) => hasFinished(request.spool))).toEqual([false, false]);
  });
});

function recorded({ spool }: ProcessRequest): string {
  return readFile(join(spool, "descendants")) ?? "";
}

describe("a used spool", () => {
  /** Runs the request from another process, and kills that one with SIGKILL when `ready` resolves. */
  async function crashDuring(request: ProcessRequest, ready: () => Promise<unknown>): Promise<void> {
    const source = `import { runProcess } from ${JSON.stringify(packagePath("src/system/process.ts"))};
      await runProcess({ ...${JSON.stringify(request)}, signal: new AbortController().signal });`;
    const parent = spawn(NEW_NODE, ["--input-type=module", "-e", source], { env: {} });
    await ready().finally(() => parent.kill("SIGKILL"));
    await once(parent, "exit");
  }

  test("replays a finished program without running it", async () => {
    const prepare = vi.fn();
    const { request, lines, cwd } = setUp(sh("echo x >> runs; echo out; echo err >&2; exit 4"), { prepare });
    expect(hasFinished(request.spool)).toBe(false);
    expect(await runProcess(request)).toEqual(await runProcess(request));
    expect(lines).toEqual({ stdout: ["out", "out"], stderr: ["err", "err"] });
    expect(readFileSync(join(cwd, "runs"), "utf8")).toBe("x\n");
    expect(prepare).toHaveBeenCalledOnce();
  });

  test("gives the outcome of a program that finished after its parent was killed", async () => {
    const { request, lines, cwd, pidIn } = setUp(sh("echo $$ > pid; until [ -e go ]; do sleep 0.02; done; echo late"));
    await crashDuring(request, () => pidIn("pid"));
    writeFileSync(join(cwd, "go"), "");
    await until(() => hasFinished(request.spool));
    expect(await runProcess({ ...request, argv: ["false"] })).toMatchObject({ exitCode: 0 });
    expect(lines.stdout).toEqual(["late"]);
  });

  test("ends what a killed parent left running, then runs afresh", async () => {
    const orphaning = `${sleeper("hidden", "detached: true, env: {}")} setInterval(() => fs.existsSync("go") && process.exit(), 10)`;
    const script = `trap 'exit 0' TERM; echo old; "$0" -e "$1"; echo $$ > pid; sleep 100 & wait`;
    const { request, lines, cwd, pidIn } = setUp([...sh(script), process.execPath, orphaning]);
    await crashDuring(request, async () => {
      const hidden = await pidIn("hidden");
      await until(() => recorded(request).includes(`${hidden} `));
    });
    writeFileSync(join(cwd, "go"), "");
    const pids = [await pidIn("pid"), await pidIn("hidden")];
    expect(await runProcess({ ...request, argv: sh("echo new; exit 5") })).toMatchObject({ exitCode: 5 });
    expect(lines.stdout).toEqual(["new"]);
    expect(pids.filter(isAlive)).toEqual([]);
  });

  test("spares a process that has since been given a recorded pid", async () => {
    const { request } = setUp(["true"]);
    await runProcess(request);
    const bystander = spawn("sleep", ["100"]);
    onTestFinished(() => void bystander.kill());
    writeFileSync(join(request.spool, "descendants"), `${bystander.pid} 1 earlier`);
    await runProcess(request);
    expect(isAlive(bystander.pid as number)).toBe(true);
  });
});

test.each(onLinux ? [procTable, psTable] : [psTable])("%o describes a process", async (open) => {
  const child = spawn(process.execPath, ["-e", "setInterval(() => {}, 1000)"], { detached: true, env: { MARK: "ab" } });
  onTestFinished(() => void child.kill());
  const find = async () => (await open().read()).find(({ pid }) => pid === child.pid);
  await vi.waitUntil(async () => (await find())?.carries("MARK=a"), { timeout: 30_000 });
  const entry = await find();
  expect(entry).toMatchObject({ parent: process.pid, leader: child.pid, identity: (await find())?.identity });
  expect([entry?.carries("MARK=b"), entry?.carries("ARK=a")]).toEqual([false, false]);
});
