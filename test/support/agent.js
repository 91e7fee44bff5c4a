// A program as an agent. Its one argument is a folder with roles.js, the answers that a test wrote for it.
import { execSync, spawn } from "node:child_process";
import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const [stage, backend] = process.argv.slice(2);
const { KAPI_ROLE: role, KAPI_TASK: task, KAPI_RUN: run, KAPI_ATTEMPT, KAPI_RESULT_FILE } = process.env;
const call = { role, task, run, backend, attempt: Number(KAPI_ATTEMPT), prompt: readFileSync(0, "utf8") };
const log = join(stage, "calls.jsonl");
const earlier = existsSync(log) ? readFileSync(log, "utf8").trim().split("\n").map(JSON.parse) : [];
appendFileSync(log, `${JSON.stringify({ ...call, cwd: process.cwd() })}\n`);

const write = (path, text) => {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
};
const finish = (result, exitCode = 0) => {
  if (result !== undefined) write(KAPI_RESULT_FILE, typeof result === "string" ? result : JSON.stringify(result));
  process.exit(exitCode);
};
const tools = {
  write,
  finish,
  spawn,
  sleep,
  stage,
  /** How often this role has been called, this call included. */
  nth: earlier.filter((other) => other.role === role).length + 1,
  exists: existsSync,
  read: (path) => readFileSync(path, "utf8"),
  sh: (command) => execSync(command, { encoding: "utf8" }),
  mark: (name, text = "") => write(join(stage, name), String(text)),
  async until(name) {
    while (!existsSync(join(stage, name))) await sleep(20);
  },
};

const usual = {
  critic: { findings: [] },
  arbiter: { verdict: "approve", rationale: "Sound." },
  reviewer: { verdict: "approve", findings: [] },
  advocate: { summary: "It holds." },
  builder: () => write(`${task}.txt`, `${task}\n`),
};
const answer = (await import(join(stage, "roles.js"))).default[role] ?? usual[role];
finish(typeof answer === "function" ? await answer({ ...call, ...tools }) : answer);
