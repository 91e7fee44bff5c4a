import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, copyFileSync, mkdtempSync, openSync } from "node:fs";
import { join, relative } from "node:path";
import { readFile } from "../../src/system/files.ts";
import { median } from "../support.js";
import { KAPI } from "./contenders.js";
import { covered } from "./figures.js";

const LIMIT_MS = 600_000;

/** One contender on one plan, with a repository and a HOME of its own. */
export class Trial {
  #sandbox;
  #dir;

  /** The agent writes `content` into each task's file, after printing `printBytes`. `files` pads the repository. */
  constructor(sandbox, contender, tasks, { content = "ok", printBytes = 0, files = 0 } = {}) {
    contender.install?.();
    this.#sandbox = sandbox;
    this.#dir = mkdtempSync(join(sandbox.dir, "trial-"));
    this.contender = contender;
    this.tasks = contender.adapt?.(tasks) ?? tasks;
    this.repository = join(this.#dir, "repository");
    this.env = { ...sandbox.env, HOME: join(this.#dir, "home"), LANG: "C.UTF-8", TERM: "dumb" };

    const lookup = (pick) => this.tasks.map((task) => `[${task.id}]="${pick(task)}"`).join(" ");
    this.write("../home/.gitconfig", "[user]\nname = Bench\nemail = bench@localhost\n[gc]\nauto = 0\n");
    this.write(
      "../home/script",
      `dialect=${contender.dialect} content=${content} print_bytes=${printBytes}
       declare -A seconds=(${lookup(({ seconds }) => seconds)}) needs=(${lookup(({ needs }) => needs.join(" "))})`,
    );
    this.#createRepository(files);
  }

  #createRepository(padding) {
    const files = {
      ".gitignore": ".ralph-tui/\n.ralphy-worktrees/\n",
      "README.md": "A project.\n",
      ...this.contender.files(this.tasks),
    };
    for (let index = 0; index < padding; index++)
      files[`src/${Math.floor(index / 100)}/${index}.js`] = `export default ${index};\n`;
    for (const [name, content] of Object.entries(files)) this.write(name, content);
    copyFileSync(join(import.meta.dirname, "check.sh"), join(this.repository, "check.sh"));
    this.git("init", "--quiet", "--initial-branch=main");
    this.git("add", "--all");
    this.git("commit", "--quiet", "--message=Start");
  }

  /** Names are relative to the repository. */
  write(name, content) {
    this.#sandbox.file(relative(this.#sandbox.dir, join(this.repository, name)), content);
  }

  read(name) {
    return readFile(join(this.repository, name)) ?? "";
  }

  git(...args) {
    return execFileSync("git", args, { cwd: this.repository, env: this.env, encoding: "utf8", stdio: "pipe" });
  }

  /** Output goes to a file: an orphaned agent would hold a pipe open. */
  start([program, ...args] = this.contender.command) {
    const log = openSync(join(this.#dir, "output"), "w");
    const options = { cwd: this.repository, env: this.env, stdio: ["ignore", log, log], timeout: LIMIT_MS };
    const began = performance.now();
    const child = this.#sandbox.spawn(program, args, options);
    closeSync(log);
    const ended = once(child, "exit").then(([code, signal]) => ({
      exit: code ?? signal,
      ms: performance.now() - began,
    }));
    return { child, ended };
  }

  /** The milliseconds that a command takes. It has to succeed. */
  async time(command) {
    const { exit, ms } = await this.start(command).ended;
    this.expect(exit === 0, `ended with ${exit}`);
    return ms;
  }

  /** Runs the plan. A time counts only if all of the work was done. */
  async complete() {
    const ms = await this.time();
    this.expectComplete();
    return { ms, outside: ms - covered(this.busy()) };
  }

  expectComplete() {
    const { length } = this.tasks;
    this.expect(this.landed() === length, `left ${this.landed()} of ${length} tasks on its branch`);
    if (this.contender !== KAPI) return;
    this.expect(this.journal("check").length >= length, "skipped a check");
    this.expect(this.journal("review").length >= length, "skipped a review");
  }

  expect(holds, complaint) {
    if (!holds) throw new Error(`${this.contender.name} ${complaint}. Its output ends:\n${this.output().slice(-2000)}`);
  }

  output() {
    return this.read("../output");
  }

  /** What the agent and the check noted of the given kinds, with times in milliseconds. */
  journal(...kinds) {
    return this.read("../home/journal")
      .split("\n")
      .map((line) => line.split(" "))
      .filter(([kind]) => kinds.includes(kind))
      .map(([, task, from, to]) => ({ task, from: from * 1000, to: to * 1000 }));
  }

  /** When an agent or a check was running. */
  busy() {
    return this.journal("build", "review", "check");
  }

  /** On a chain, the median time outside agents and checks from one task's start to the next. Start-up is no part of it. */
  stride() {
    const busy = this.busy();
    const starts = this.journal("start").map(({ from }) => from);
    const between = (start, next) => next - start - covered(busy.filter(({ from }) => from >= start && from < next));
    return median(starts.slice(1).map((next, index) => between(starts[index], next)));
  }

  /** Kapi's record of the run. */
  snapshot() {
    return new this.#sandbox.api.Kapi({ cwd: this.repository, env: this.env }).status("1");
  }

  /** How many tasks have their file on the branch that holds the result. */
  landed() {
    const branch = this.contender === KAPI ? this.snapshot().branch : "main";
    const names = this.git("ls-tree", "--name-only", branch).split("\n");
    return this.tasks.filter(({ id }) => names.includes(`${id}.txt`)).length;
  }
}
