// An ACP agent that plays the steps in its prompt, for what the real OpenCode cannot be made to do.
import { writeFileSync } from "node:fs";
import { createInterface } from "node:readline";

const OPTIONS = ["allow_always", "allow_once", "reject_once"].map((kind) => ({ kind, optionId: kind, name: kind }));
const waiting = new Map();
const send = (message) => console.log(JSON.stringify({ jsonrpc: "2.0", ...message }));
const update = (fields) => send({ method: "session/update", params: { sessionId: "s", update: fields } });
const say = (text) => update({ sessionUpdate: "agent_message_chunk", content: { type: "text", text } });
const heard = (key) => new Promise((resolve) => waiting.set(key, resolve));

const STEPS = {
  say,
  update,
  exit: (status) => process.exit(status),
  cost: (amount) => update({ sessionUpdate: "usage_update", used: 1, size: 9, cost: { amount, currency: "USD" } }),
  await: heard,
  async ask(kind) {
    const toolCall = { toolCallId: kind, kind, title: "it" };
    send({ id: kind, method: "session/request_permission", params: { sessionId: "s", toolCall, options: OPTIONS } });
    say(`${kind}: ${(await heard(kind)).result.outcome.optionId}\n`);
  },
  write(path) {
    try {
      writeFileSync(path, "");
    } catch (error) {
      say(`${error.code}\n`);
    }
  },
};

const METHODS = {
  initialize: () => ({ result: { protocolVersion: 1 } }),
  "session/new": () => ({ result: { sessionId: "s" } }),
  "session/set_model": ({ modelId }) =>
    modelId === "known" ? { result: {} } : { error: { code: -32602, message: `No ${modelId}` } },
  async "session/prompt"({ prompt }) {
    for (const [name, argument] of JSON.parse(prompt[0].text)) {
      if (name === "reply") return argument;
      await STEPS[name](argument);
    }
    return { result: { stopReason: "end_turn" } };
  },
};

createInterface(process.stdin).on("line", async (line) => {
  const message = JSON.parse(line);
  const { id, method, params } = message;
  if (method in METHODS) send({ id, ...(await METHODS[method](params)) });
  else waiting.get(method ?? id)?.(message);
});
