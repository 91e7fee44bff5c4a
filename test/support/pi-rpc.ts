import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { readJson, writeJson } from "../../src/system/files.ts";
import { packagePath } from "../../src/system/paths.ts";
import { startModelServer } from "./model-server.ts";
import { piEnv } from "./pi.ts";
import { NEW_NODE } from "./tools.ts";

export const PI = [NEW_NODE, packagePath("node_modules/.bin/pi")];

/** A scripted model, and an environment whose Pi has Kapi installed but is not on the PATH. */
export async function setUpPi(project, script = () => ({ text: "Noted." }), packages = [packagePath()]) {
  const model = await startModelServer(script);
  onTestFinished(() => model.close());
  const env = { ...piEnv(model.url), ...project.env };
  const settings = join(env.PI_CODING_AGENT_DIR, "settings.json");
  writeJson(settings, { ...readJson(settings), packages, compaction: { keepRecentTokens: 1 } });
  return { model, env, open: (...flags) => new PiRpc(project.root, env, flags) };
}

/** The real Pi, driven as an editor would drive it. */
export class PiRpc {
  records = [];
  /** The answers to the dialogs to come. With none left, a dialog is dismissed. */
  replies = [];
  process;
  #requests = 0;

  constructor(cwd, env, flags = []) {
    this.process = spawn(PI[0], [PI[1], "--mode", "rpc", ...flags], { cwd, env, stdio: ["pipe", "pipe", "inherit"] });
    let partial = "";
    this.process.stdout.setEncoding("utf8").on("data", (chunk) => {
      const lines = (partial + chunk).split("\n");
      partial = lines.pop();
      for (const line of lines) this.#receive(JSON.parse(line));
    });
    onTestFinished(async () => {
      await this.quit();
      expect(this.records.filter(({ type }) => type === "extension_error")).toEqual([]);
    });
  }

  async send(type, fields = {}) {
    const id = `request-${++this.#requests}`;
    this.#write({ id, type, ...fields });
    const response = () => this.records.find((record) => record.id === id);
    await expect.poll(response).toBeDefined();
    expect(response().error).toBeUndefined();
    return response().data;
  }

  /** Types a line, waits for the command or the model to finish, and returns what Kapi said meanwhile. */
  async type(message, ...replies) {
    const from = this.records.length;
    this.replies = replies;
    const { disposition } = await this.send("prompt", { message });
    const hasSettled = () => this.records.slice(from).some(({ type }) => type === "agent_settled");
    if (disposition !== "handled") await expect.poll(hasSettled).toBe(true);
    return this.said(from);
  }

  said(from = 0) {
    const textOf = ({ type, method, message }) =>
      method === "notify" ? message : type === "message_end" && message.role === "custom" ? message.content : [];
    return this.records.slice(from).flatMap(textOf).join("\n");
  }

  says(text) {
    return expect.poll(() => this.said()).toMatch(text);
  }

  widget() {
    return this.records.findLast(({ method }) => method === "setWidget")?.widgetLines?.join("\n");
  }

  dialogs() {
    return this.records.filter(isDialog);
  }

  async quit() {
    if (this.process.exitCode !== null || this.process.signalCode !== null) return;
    this.process.stdin.end();
    await once(this.process, "exit");
  }

  #receive(record) {
    this.records.push(record);
    if (!isDialog(record)) return;
    const reply = this.replies.shift();
    const value = typeof reply === "number" ? record.options[reply - 1] : reply;
    const answer = reply === undefined ? { cancelled: true } : { confirmed: reply === true, value };
    this.#write({ type: "extension_ui_response", id: record.id, ...answer });
  }

  #write(record) {
    this.process.stdin.write(`${JSON.stringify(record)}\n`);
  }
}

function isDialog({ method }) {
  return ["confirm", "select", "editor"].includes(method);
}

/** A session's model that makes the calls in `queue`, one to each prompt, and otherwise only talks. */
export function obliging(queue) {
  let hasCalled = false;
  return () => {
    hasCalled = !hasCalled && queue.length > 0;
    return hasCalled ? queue.shift() : { text: "Noted." };
  };
}
