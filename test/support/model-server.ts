import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";

export interface ToolCall {
  tool: string;
  args: object;
}

export interface Answer {
  text?: string;
  calls?: ToolCall[];
}

/** What the model does with one request. */
export type Step = Answer | ToolCall | { status: number; message?: string } | { overflow: true } | { hang: true };

/** A request, in terms that are the same for every protocol. */
export interface ModelRequest {
  model: string;
  system: string;
  /** The first message from the user. */
  prompt: string;
  /** The JSON Schema of each tool on offer, by name. */
  tools: Record<string, object>;
  toolResults: string[];
  /** How many times the model has already answered in this conversation. */
  turn: number;
}

/** A list is used up one step per request, across conversations. */
export type Script = readonly Step[] | ((request: ModelRequest) => Step | Promise<Step>);

export interface ModelServer {
  url: string;
  requests: ModelRequest[];
  close(): Promise<void>;
}

/** Every answer reports these tokens. `input` excludes the cached ones. */
export const TOKENS = { input: 100, cached: 20, output: 10 };

interface Protocol {
  read(body: unknown): ModelRequest;
  /** The server-sent events of an answer. */
  stream(answer: Answer, request: ModelRequest): string[];
  error(message: string): object;
  overflowMessage: string;
}

interface ChatBody {
  model: string;
  messages: { role: string; content: string | { text?: string }[] | null }[];
  tools?: { function: { name: string; parameters: object } }[];
}

const chatCompletions: Protocol = {
  read(body) {
    const { model, messages, tools = [] } = body as ChatBody;
    const from = (...roles: string[]): string[] =>
      messages
        .filter(({ role }) => roles.includes(role))
        .map(({ content }) => (Array.isArray(content) ? content.map(({ text }) => text).join("") : (content ?? "")));
    return {
      model,
      system: from("system", "developer").join("\n"),
      prompt: from("user")[0] ?? "",
      tools: Object.fromEntries(tools.map((tool) => [tool.function.name, tool.function.parameters])),
      toolResults: from("tool"),
      turn: from("assistant").length,
    };
  },
  stream({ text = "", calls = [] }, { model, turn }) {
    const tool_calls = calls.map(({ tool, args }, index) => ({
      index,
      id: `call_${turn}_${index}`,
      type: "function",
      function: { name: tool, arguments: JSON.stringify(args) },
    }));
    const usage = {
      prompt_tokens: TOKENS.input + TOKENS.cached,
      prompt_tokens_details: { cached_tokens: TOKENS.cached },
      completion_tokens: TOKENS.output,
    };
    const chunks = [
      { choices: [{ index: 0, delta: { role: "assistant", content: text, tool_calls } }] },
      { choices: [{ index: 0, delta: {}, finish_reason: calls.length > 0 ? "tool_calls" : "stop" }], usage },
    ];
    const data = chunks.map((chunk) => JSON.stringify({ id: `answer_${turn}`, model, ...chunk }));
    return [...data, "[DONE]"].map((item) => `data: ${item}`);
  },
  error: (message) => ({ error: { message } }),
  overflowMessage: "This model's maximum context length is 128000 tokens.",
};

const PROTOCOLS: Record<string, Protocol> = { "/v1/chat/completions": chatCompletions };

export async function startModelServer(script: Script): Promise<ModelServer> {
  const requests: ModelRequest[] = [];

  async function serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const protocol = PROTOCOLS[incoming.url ?? ""];
    if (!protocol) return refuse(response, 404, {});
    const request = protocol.read(await json(incoming));
    const index = requests.push(request) - 1;
    const step = typeof script === "function" ? await script(request) : script[index];
    perform(step ?? { status: 400, message: "The script has no more steps." }, protocol, request, response);
  }

  const server = createServer((incoming, response) => {
    serve(incoming, response).catch((error) => refuse(response, 400, { error: { message: String(error) } }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    async close() {
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}

function perform(step: Step, protocol: Protocol, request: ModelRequest, response: ServerResponse): void {
  if ("hang" in step) return;
  if ("overflow" in step) refuse(response, 400, protocol.error(protocol.overflowMessage));
  else if ("status" in step) refuse(response, step.status, protocol.error(step.message ?? "Scripted failure."));
  else {
    const events = protocol.stream("tool" in step ? { calls: [step] } : step, request);
    response.writeHead(200, { "content-type": "text/event-stream" }).end(`${events.join("\n\n")}\n\n`);
  }
}

function refuse(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}
