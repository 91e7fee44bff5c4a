// Speaks the Agent Client Protocol to one agent for one prompt, which is on stdin, and prints what happens as events.
// It is a program of its own so that a call runs in the sandbox, outlives a killed worker and replays like any other.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { Readable, Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import * as acp from "@agentclientprotocol/sdk";
import type { BridgeEvent, BridgePlan, Stage } from "./bridge-protocol.ts";
import { ToolCalls } from "./tool-calls.ts";

const POLL_MS = 50;
const EXIT_GRACE_MS = 2000;
const CANNOT_EXECUTE = 127;

const [planText = "", program = "", ...args] = process.argv.slice(2);
const plan: BridgePlan = JSON.parse(planText);
const prompt = await text(process.stdin);

const agent = spawn(program, args, { stdio: ["pipe", "pipe", "inherit"] });
agent.once("error", (error) => {
  console.error(error.message);
  process.exit(CANNOT_EXECUTE);
});
// A write to an agent that has exited fails, and its exit says more.
agent.stdin.on("error", () => {});
const exited = new Promise<number | null>((resolve) => agent.once("exit", resolve));

const toolCalls = new ToolCalls(plan.tools, emit);
let stage: Stage = "start";
let isCancelled = false;
/** Before the prompt there is no turn to wait for. */
let cancelTurn = (): unknown => emit({ type: "cancelled" });

function emit(event: BridgeEvent): void {
  process.stdout.write(`${JSON.stringify(event)}\n`);
}

function onUpdate(update: acp.SessionUpdate): void {
  switch (update.sessionUpdate) {
    case "agent_message_chunk":
      if (update.content.type === "text") emit({ type: "text", text: update.content.text });
      break;
    case "agent_thought_chunk":
      emit({ type: "thinking" });
      break;
    case "tool_call":
    case "tool_call_update":
      toolCalls.update(update);
      break;
    case "usage_update":
      if (update.cost?.currency === "USD") emit({ type: "cost", usd: update.cost.amount });
      break;
  }
}

async function runSession(context: acp.ClientContext): Promise<void> {
  // With no file or terminal capability, the agent uses its own tools.
  await context.request("initialize", { protocolVersion: acp.PROTOCOL_VERSION, clientCapabilities: {} });
  const { sessionId, configOptions } = await context.request("session/new", { cwd: process.cwd(), mcpServers: [] });
  stage = "model";
  if (plan.model) {
    const configId = configOptions?.find(({ category }) => category === "model")?.id;
    if (configId) await context.request("session/set_config_option", { sessionId, configId, value: plan.model });
    // Agents from before config options have this method.
    else await context.request("session/set_model", { sessionId, modelId: plan.model });
  }
  if (isCancelled) return;
  stage = "prompt";
  cancelTurn = () => context.notify("session/cancel", { sessionId }).catch(() => {});
  emit({ type: "thinking" });
  const response = await context.request("session/prompt", { sessionId, prompt: [{ type: "text", text: prompt }] });
  emit({ type: "stop", reason: response.stopReason, usage: (response as { usage?: unknown }).usage });
}

const cancelWatch = setInterval(() => {
  if (isCancelled || !existsSync(plan.cancelFile)) return;
  isCancelled = true;
  cancelTurn();
}, POLL_MS);

/** Returns whether the agent gave an answer, which may be an error. */
async function connect(): Promise<boolean> {
  const stream = acp.ndJsonStream(Writable.toWeb(agent.stdin), Readable.toWeb(agent.stdout) as ReadableStream);
  try {
    await acp
      .client({ name: "kapi" })
      .onNotification("session/update", ({ params }) => onUpdate(params.update))
      .onRequest("session/request_permission", ({ params }) =>
        isCancelled ? { outcome: { outcome: "cancelled" } } : toolCalls.answer(params),
      )
      .connectWith(stream, runSession);
    return true;
  } catch (error) {
    if (!(error instanceof acp.RequestError)) {
      console.error(`The Agent Client Protocol connection ended early: ${(error as Error).message}`);
      return false;
    }
    const details = error.data === undefined ? "" : ` ${JSON.stringify(error.data)}`;
    emit({ type: "error", stage, code: error.code, message: error.message + details });
    return true;
  }
}

// A child of the agent can keep the connection open after the agent has exited.
const wasAnswered = await Promise.race([connect(), exited.then(() => sleep(EXIT_GRACE_MS, false))]);
if (isCancelled) {
  // An exit would make this a finished call, to be replayed. The watch keeps the bridge alive until Kapi ends it.
  emit({ type: "cancelled" });
} else {
  clearInterval(cancelWatch);
  agent.stdin.end();
  if (wasAnswered) agent.kill();
  const status = await Promise.race([exited, sleep(EXIT_GRACE_MS, null)]);
  agent.kill("SIGKILL");
  process.exit(wasAnswered ? 0 : status || 1);
}
