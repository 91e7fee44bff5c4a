import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { PassThrough } from "node:stream";
import { execa } from "execa";
import { afterAll, beforeAll, expect, inject } from "vitest";
import { main } from "../../src/cli/main.ts";
import { mergeConfig } from "../../src/core/config.ts";
import { workerOptions } from "../../src/runtime/serve.ts";
import { stopRuntime } from "../../src/runtime/stop.ts";
import { startWorker } from "../../src/runtime/worker.ts";
import { readLines } from "../../src/store/event-log.ts";
import { remove, sha256 } from "../../src/system/files.ts";
import { packagePath } from "../../src/system/paths.ts";

/**
 * A machine with a throwaway HOME. By default its worker runs in the test's process, on the shared real server.
 * With `embedded`, Kapi starts its own server and worker, as it does for a user.
 */
export function useWorld({ embedded = false } = {}) {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "kapi-")));
  const env = {
    PATH: `${dirname(process.execPath)}:/usr/bin:/bin`,
    HOME: dir,
    KAPI_HOME: join(dir, "kapi höme"),
    KAPI_TEMPORAL_BIN: inject("temporalBinary"),
    KAPI_TEMPORAL_PORT: "0",
    KAPI_TEMPORAL_DOWNLOAD_URL: "off",
    GIT_CONFIG_NOSYSTEM: "1",
    npm_config_update_notifier: "false",
    npm_config_offline: "true",
    ...(!embedded && { TEMPORAL_ADDRESS: inject("temporalAddress") }),
  };
  let worker: Awaited<ReturnType<typeof startWorker>> | undefined;
  beforeAll(async () => {
    if (!embedded) worker = await startWorker(workerOptions(env));
  });
  afterAll(async () => {
    await worker?.stop();
    await stopRuntime(env);
    remove(dir);
  });
  return { dir, env, project: (options = {}) => new TestProject(dir, env, options) };
}

/** A real repository, with a scripted program as its agent. */
export class TestProject {
  root: string;
  /** Outside the repository: the agent's script, its log, and marks by which it and the test wait for each other. */
  stage: string;
  env: Record<string, string>;
  roles = {};

  constructor(parent, env, { files = {}, roles = {}, config = {}, name = "my prøject", commit = true }) {
    this.stage = mkdtempSync(join(parent, "stage-"));
    this.root = join(this.stage, name);
    this.env = env;
    this.write({ "README.md": "A project.\n", ...files });
    this.git("init", "--quiet", "--initial-branch=main");
    if (commit) this.commit("Start");
    this.script(roles);
    this.configure(config);
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(this.root, name)), { recursive: true });
      writeFileSync(join(this.root, name), content);
    }
  }

  read(name) {
    return readFileSync(join(this.root, name), "utf8");
  }

  git(...args) {
    const identity = ["-c", "user.name=Test", "-c", "user.email=test@localhost"];
    return execFileSync("git", [...identity, ...args], {
      cwd: this.root,
      env: this.env,
      encoding: "utf8",
      stdio: "pipe",
    }).trimEnd();
  }

  commit(message, files = {}) {
    this.write(files);
    this.git("add", "--all", "--", ".", ":(exclude).ilchul");
    this.git("commit", "--quiet", "--no-verify", "--allow-empty", "-m", message);
    return this.git("rev-parse", "HEAD");
  }

  /** Each role's answer: a value, or an arrow function that runs in the agent's process and so sees no outer name. */
  script(roles) {
    this.roles = roles;
    const source = (answer) => (typeof answer === "function" ? String(answer) : JSON.stringify(answer));
    const entries = Object.entries(roles).map(([role, answer]) => `${role}: ${source(answer)}`);
    writeFileSync(join(this.stage, "roles.js"), `export default { ${entries.join(",\n")} };`);
    writeFileSync(join(this.stage, "package.json"), '{"type":"module"}');
  }

  agent(backend) {
    return { command: [process.execPath, packagePath("test/support/agent.js"), this.stage, backend] };
  }

  configure(config) {
    const usual = { adapters: { scripted: this.agent("scripted") }, roles: { default: { adapter: "scripted" } } };
    this.write({ ".ilchul/config.json": JSON.stringify(mergeConfig(usual, config)) });
  }

  /** Puts a file beside the repository, and returns its path. */
  file(name, content) {
    const path = join(this.stage, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content));
    return path;
  }

  async marked(name) {
    await expect.poll(() => existsSync(join(this.stage, name))).toBe(true);
    return readFileSync(join(this.stage, name), "utf8");
  }

  calls(role?) {
    return readLines(join(this.stage, "calls.jsonl")).filter((call) => !role || call.role === role);
  }

  /** Runs a command line in this process. */
  async cli(args, env = {}) {
    const [stdout, stderr] = [new PassThrough(), new PassThrough()];
    const text = { stdout: "", stderr: "" };
    stdout.on("data", (chunk) => (text.stdout += chunk));
    stderr.on("data", (chunk) => (text.stderr += chunk));
    const host = {
      env: { ...this.env, ...env },
      cwd: () => this.root,
      stdin: new PassThrough(),
      stdout,
      stderr,
      on() {},
      off() {},
    };
    const code = await main(args, host);
    await new Promise(setImmediate);
    return { code, ...text };
  }

  /** The same with `--json`: what it printed, and its exit status as `exit`. */
  async kapi(...args) {
    const env = typeof args.at(-1) === "object" ? args.pop() : {};
    const { code, stdout } = await this.cli(["--json", ...args], env);
    return Object.assign(JSON.parse(stdout), { exit: code });
  }

  /** Runs the built program in a process of its own. */
  spawn(args, env = {}) {
    const options = { cwd: this.root, env: { ...this.env, ...env }, extendEnv: false, reject: false };
    return execa(process.execPath, [packagePath("bin/kapi.js"), ...args], options);
  }

  /** Starts ralph on a plan, and approves it. */
  build(plan, ...flags) {
    return this.kapi(
      "start",
      "ralph",
      "--plan",
      this.file("plan.json", Array.isArray(plan) ? { tasks: plan } : plan),
      "--yes",
      ...flags,
    );
  }
}

/** A task that the usual builder completes. */
export function task(id, more = {}) {
  return { id, title: `Write ${id}`, files: [`${id}.txt`], checks: [`test -f ${id}.txt`], ...more };
}

export function artifact(run, name) {
  return readFileSync(join(run.dir, name), "utf8");
}

export function eventsOf(run, type?) {
  return readLines(join(run.dir, "events.jsonl")).filter((event) => !type || event.type === type);
}

/** Every file below a folder, with a hash of its bytes. */
export function contents(dir) {
  const files = readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return Object.fromEntries(
    files.map(({ parentPath, name }) => [join(parentPath, name), sha256(readFileSync(join(parentPath, name)))]),
  );
}

export function isRunning(pid) {
  // ps fails on a bad id as it does on a dead process.
  if (!/^\d+$/.test(String(pid).trim())) throw new Error(`"${pid}" is no process id`);
  try {
    return !execFileSync("ps", ["-o", "stat=", "-p", String(pid).trim()], { encoding: "utf8" })
      .trim()
      .startsWith("Z");
  } catch {
    return false;
  }
}

export function expectUnbrokenLog(run) {
  const numbers = eventsOf(run).map(({ seq }) => seq);
  expect(numbers).toEqual(numbers.map((_, index) => index + 1));
  expect(numbers.at(-1)).toBe(run.seq);
}
