import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { liveRecord } from "../../src/runtime/records.ts";
import { stopRuntime } from "../../src/runtime/stop.ts";
import { Project } from "../../src/store/project.ts";
import { listFolder, makeFolder, remove, writeFile, writeJson } from "../../src/system/files.ts";
import { packagePath } from "../../src/system/paths.ts";

const SCRIPTS = fileURLToPath(new URL(".", import.meta.url));
const PATH = "/usr/bin:/bin";
const HANG_MS = 300_000;
const POLL_MS = 10;

const task = (id, dependsOn = []) => ({
  id,
  title: `Write ${id}`,
  files: [`${id}.txt`, ...(id === "b" ? [] : ["list"])],
  dependsOn,
  checks: [`sh check.sh ${id}.txt`],
});

const RESULTS = {
  interviewer: { question: "Which files?" },
  assessor: {
    clarity: { goal: 1, constraints: 1, criteria: 1, context: 1 },
    spec: { intent: "Write files", successCriteria: ["They exist"] },
  },
  planner: { tasks: [task("a"), task("b")] },
  critic: { findings: [] },
  arbiter: { verdict: "approve", rationale: "Sound." },
  reviewer: { verdict: "approve" },
  advocate: { summary: "It holds." },
  builder: { summary: "Wrote it." },
  resolver: { summary: "Kept both." },
  subject: { response: "Ahoy" },
  experimenter: { summary: "Changed the value." },
};

const PROJECT = {
  value: "100\n",
  list: "first\n",
  "check.sh": '. "$HOLD"; hold check; test -s "$1"\n',
  "bench.sh": '. "$HOLD"; hold benchmark; echo "METRIC ms=$(cat value)"\n',
};

const INPUTS = {
  "plan.json": { tasks: [task("a"), task("b", ["a"])] },
  "pool-plan.json": { tasks: [task("c")] },
  "greet/evals/evals.json": [{ id: 1, prompt: "Greet a guest", assertions: [{ contains: "Ahoy" }] }],
  "contract.json": { metric: "ms", direction: "lower", benchmark: "sh bench.sh", files: ["value"], maxIterations: 3 },
};

/** A throwaway machine with one project, whose git, agents and checks wait for the harness after each side effect. */
export class Stage {
  dir = realpathSync(mkdtempSync(join(tmpdir(), "kapi-crash-")));
  root = join(this.dir, "disk", "project");
  /** Called for each side effect, which is held until this resolves. */
  onEffect = async () => {};
  #client;
  #mounted;
  #open = true;
  #removed;

  constructor(temporal) {
    this.env = {
      PATH: `${SCRIPTS}:${PATH}`,
      HOME: this.dir,
      KAPI_HOME: join(this.dir, "kapi"),
      KAPI_TEMPORAL_BIN: temporal,
      KAPI_TEMPORAL_PORT: "0",
      GIT_CONFIG_NOSYSTEM: "1",
      STAGE: this.dir,
      HOLD: join(SCRIPTS, "hold.sh"),
    };
    for (const [role, result] of Object.entries(RESULTS)) writeJson(join(this.dir, "results", `${role}.json`), result);
    for (const [name, input] of Object.entries(INPUTS)) writeJson(join(this.dir, name), input);
    writeFile(
      join(this.dir, "greet/SKILL.md"),
      "---\nname: greet\ndescription: Greets people.\n---\n\nTalk like a sailor.\n",
    );
    for (const name of ["held", "disk"]) makeFolder(join(this.dir, name));
    void this.#serveEffects();
  }

  createProject() {
    for (const [name, content] of Object.entries(PROJECT)) writeFile(join(this.root, name), content);
    this.git("init", "--quiet", "--initial-branch=main");
    this.git("add", ".");
    this.git("-c", "user.name=Bench", "-c", "user.email=bench@localhost", "commit", "--quiet", "--message=Start");
    this.git("init", "--quiet", "--bare", join(this.dir, "remote.git"));
    this.git("remote", "add", "origin", join(this.dir, "remote.git"));
    writeJson(join(this.root, ".ilchul/config.json"), {
      sandbox: "on",
      adapters: { scripted: { command: ["sh", join(SCRIPTS, "agent.sh")] } },
      roles: { default: { adapter: "scripted" } },
    });
  }

  git(...args) {
    return execFileSync("git", args, { cwd: this.root, env: { ...this.env, PATH }, encoding: "utf8" }).trimEnd();
  }

  /** Puts a small disk of its own under one of the stage's folders. */
  mount(name) {
    const path = join(this.dir, name);
    makeFolder(path);
    execFileSync("mount", ["-t", "tmpfs", "-o", "size=32m,mode=700", "tmpfs", path]);
    this.#mounted = path;
  }

  /** Holds the next such effect, and gives the function that lets it go. */
  holdNext(wanted, when = () => true) {
    return new Promise((resolve, reject) => {
      setTimeout(reject, HANG_MS, new Error(`The next ${wanted} never came.`)).unref();
      this.onEffect = async (effect) => {
        if (effect !== wanted || !when()) return;
        this.onEffect = async () => {};
        await new Promise(resolve);
      };
    });
  }

  /** The folder of the mode's first run, or of the "pool" run, once there is one. */
  folder(mode) {
    const sign = mode === "pool" ? /\d-pool$/ : new RegExp(`/${mode}/`);
    return new Project(this.root).runs().find((folder) => sign.test(folder.dir) && folder.exists());
  }

  /** Runs the real command line. Gives what it printed, or undefined if it was killed. */
  async kapi(...args) {
    if (!this.#open) throw new Error("The stage is being removed.");
    const options = { cwd: this.root, env: this.env, stdio: ["ignore", "pipe", "pipe"], timeout: HANG_MS };
    const client = spawn(process.execPath, [packagePath("bin/kapi.js"), "--json", ...args], options);
    const started = Date.now();
    this.#client = client;
    const [stdout, stderr, [, signal]] = await Promise.all([
      text(client.stdout),
      text(client.stderr),
      once(client, "exit"),
    ]);
    if (signal === "SIGKILL") return undefined;
    // Not `client.killed`, which is also set by a strike that lands just after a normal exit.
    if (Date.now() - started >= HANG_MS) throw new Error(`kapi ${args.join(" ")} hung. ${stderr}`);
    if (stdout === "") throw new Error(`kapi ${args.join(" ")} crashed. ${stderr}`);
    return JSON.parse(stdout);
  }

  /** Signals the "worker", the "server", the "client" or the "pool worker". False when that one is not running. */
  signal(victim, signal = "SIGKILL") {
    if (victim === "client") return this.#client?.kill(signal) ?? false;
    if (victim === "pool worker") return this.poolWorker?.kill(signal) ?? false;
    const record = liveRecord(this.env, victim);
    return record !== undefined && process.kill(record.pid, signal);
  }

  /** Stops the runtime, and lists the processes of this stage that outlive it. */
  async orphans() {
    await stopRuntime(this.env);
    await sleep(300);
    return execFileSync("ps", ["axeww", "-o", "pid=,command="], { encoding: "utf8", maxBuffer: 2 ** 28 })
      .split("\n")
      .filter((line) => line.includes(`HOME=${this.dir}`))
      .map((line) => line.trim().slice(0, 100));
  }

  /** An interrupt and the end of the journey may both ask. */
  remove() {
    this.#removed ??= this.#remove();
    return this.#removed;
  }

  async #remove() {
    this.#open = false;
    this.signal("client");
    for (const orphan of await this.orphans()) spawn("kill", ["-9", String(Number.parseInt(orphan, 10))]);
    if (this.#mounted) execFileSync("umount", ["--lazy", this.#mounted]);
    remove(this.dir);
  }

  async #serveEffects() {
    const serving = new Set();
    const serve = async (name) => {
      serving.add(name);
      await this.onEffect(name.split(".")[0]);
      remove(join(this.dir, "held", name));
      serving.delete(name);
    };
    for (; this.#open; await sleep(POLL_MS)) {
      for (const name of listFolder(join(this.dir, "held"))) if (!serving.has(name)) void serve(name);
    }
  }
}

const standing = new Set();
let isLeaving = false;

/** The runtimes are detached, so Ctrl-C would not reach them. */
export function removeStagesOnInterrupt() {
  const leave = async () => {
    isLeaving = true;
    await Promise.allSettled([...standing].map((stage) => stage.remove()));
    process.exit(1);
  };
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, leave);
}

export async function withStage(temporal, use) {
  // An interrupt ends each journey, and the next one would start a runtime that nothing stops. So it waits for the exit.
  if (isLeaving) await new Promise(() => {});
  const stage = new Stage(temporal);
  standing.add(stage);
  try {
    return await use(stage);
  } finally {
    await stage.remove();
    standing.delete(stage);
  }
}
