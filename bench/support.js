// What benchmarks share. They use the built package, so run `npm run build` first.
import { execFileSync, spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import * as thisBuild from "kapi";
import { temporalBinary } from "../test/support/temporal.ts";

export { median } from "../src/core/statistics.ts";

/** Sandboxes can be nested, and the process must not exit until the last one is removed. */
let openSandboxes = 0;

export function table(header, rows) {
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/**
 * Gives `measure` a home and a runtime of its own, and removes both afterwards, also on Ctrl-C.
 * `prepare` may change the sandbox before the runtime starts. `api` is the package whose runtime that is.
 */
export async function withSandbox(measure, prepare = () => {}, api = thisBuild) {
  const sandbox = new Sandbox(await temporalBinary(), api);
  openSandboxes++;
  const interrupted = new Promise((_, reject) => {
    for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => reject(new Error(`Stopped by ${signal}.`)));
  });
  try {
    prepare(sandbox);
    sandbox.runtime = await api.startRuntime(sandbox.env);
    return await Promise.race([measure(sandbox), interrupted]);
  } catch (error) {
    console.error(error);
    // A client that is still following a run would start the runtime again.
    process.exitCode = 1;
  } finally {
    await sandbox.remove();
    if (--openSandboxes === 0 && process.exitCode) process.exit();
  }
}

class Sandbox {
  dir = mkdtempSync(join(tmpdir(), "kapi-bench-"));
  #clients = [];
  #children = [];
  #removed = false;

  constructor(temporal, api) {
    this.api = api;
    this.env = {
      PATH: process.env.PATH,
      HOME: this.dir,
      KAPI_HOME: join(this.dir, "kapi"),
      KAPI_TEMPORAL_BIN: temporal,
      KAPI_TEMPORAL_PORT: "0",
    };
  }

  /** Writes text, or anything else as JSON, and returns the path. */
  file(name, content) {
    const path = join(this.dir, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, typeof content === "string" ? content : JSON.stringify(content));
    return path;
  }

  /** A client for a new repository that has `files` in its one commit. */
  repository(files) {
    const name = `project-${this.#clients.length + 1}`;
    for (const [path, content] of Object.entries(files)) this.file(join(name, path), content);
    const cwd = join(this.dir, name);
    const git = (...args) => execFileSync("git", args, { cwd, env: this.env });
    git("init", "--quiet", "--initial-branch=main");
    git("add", ".");
    git("-c", "user.name=Bench", "-c", "user.email=bench@localhost", "commit", "--quiet", "--message=Start");
    const kapi = new this.api.Kapi({ cwd, env: this.env });
    this.#clients.push(kapi);
    return kapi;
  }

  /**
   * Makes `respond` the agent of every role. It gets `{role, task, attempt, prompt, fs}` and returns the role's result.
   * Its source runs in another process, so it can use nothing from around it.
   */
  agent(respond) {
    const script = this.file(
      "agent.mjs",
      `import fs from "node:fs";
      const { KAPI_ROLE: role, KAPI_TASK: task, KAPI_ATTEMPT, KAPI_RESULT_FILE } = process.env;
      const call = { role, task, attempt: Number(KAPI_ATTEMPT), prompt: fs.readFileSync(0, "utf8"), fs };
      fs.writeFileSync(KAPI_RESULT_FILE, JSON.stringify((await (${respond})(call)) ?? {}));`,
    );
    this.file("kapi/config.json", {
      adapters: { scripted: { command: [process.execPath, script] } },
      roles: { default: { adapter: "scripted" } },
    });
  }

  /** Starts a program that will not outlive the sandbox. */
  spawn(program, args, options) {
    if (this.#removed) throw new Error("The sandbox is gone.");
    const child = spawn(program, args, options);
    this.#children.push(child);
    return child;
  }

  async remove() {
    this.#removed = true;
    for (const child of this.#children) child.kill("SIGKILL");
    await Promise.all(this.#clients.map((kapi) => kapi.close()));
    await this.api.stopRuntime(this.env);
    rmSync(this.dir, { recursive: true, force: true, maxRetries: 5 });
  }
}
