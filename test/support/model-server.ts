import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { chatCompletions, messages, type Protocol, responses } from "./model-server-protocols.ts";

export interface ToolCall {
  tool: string;
  args: object;
}

export interface Answer {
  text?: string;
  calls?: ToolCall[];
}

export interface Refusal {
  status: number;
  message?: string;
  headers?: Record<string, string>;
  /** Further fields of the error. */
  details?: object;
}

/** What the model does with one request. */
export type Step = Answer | ToolCall | Refusal | { overflow: true } | { hang: true };

/** A request, in terms that are the same for every protocol. */
export interface ModelRequest {
  model: string;
  system: string;
  /** What the agent was asked, without the context that it adds itself. */
  prompt: string;
  /** The JSON Schema of each tool on offer, by name. */
  tools: Record<string, object>;
  toolResults: string[];
  /** How many times the model has already answered in this conversation. */
  turn: number;
  /** The JSON Schema that the final text must follow. */
  answerSchema?: object;
  /** The whole request as JSON, with the context that the agent adds itself. */
  body?: string;
}

/** A list is used up one step per request, across conversations. */
export type Script = readonly Step[] | ((request: ModelRequest) => Step | Promise<Step>);

export interface ModelServer {
  url: string;
  requests: ModelRequest[];
  /** The hosts that an agent tried to reach with this server as its HTTPS_PROXY. Each was refused. */
  tunnels: string[];
  close(): Promise<void>;
}

const PROTOCOLS: Record<string, Protocol> = {
  "/v1/chat/completions": chatCompletions,
  "/v1/responses": responses,
  "/v1/messages": messages,
};

export async function startModelServer(script: Script): Promise<ModelServer> {
  const requests: ModelRequest[] = [];

  async function serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const protocol = PROTOCOLS[incoming.url?.split("?")[0] ?? ""];
    if (!protocol) return refuse(response, { status: 404 });
    const body = await text(incoming);
    const request = { ...protocol.read(JSON.parse(body)), body };
    const index = requests.push(request) - 1;
    const step = typeof script === "function" ? await script(request) : script[index];
    perform(step ?? { status: 400, message: "The script has no more steps." }, protocol, request, response);
  }

  const server = createServer((incoming, response) => {
    serve(incoming, response).catch((error) => refuse(response, { status: 400, message: String(error) }));
  });
  const tunnels: string[] = [];
  server.on("connect", ({ url = "" }, socket) => {
    tunnels.push(url);
    socket.destroy();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    tunnels,
    async close() {
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}

function perform(step: Step, protocol: Protocol, request: ModelRequest, response: ServerResponse): void {
  if ("hang" in step) return;
  const reply = "overflow" in step ? protocol.overflow : step;
  if ("status" in reply) refuse(response, reply);
  else {
    const events = Array.isArray(reply)
      ? reply
      : protocol.stream("tool" in reply ? { calls: [reply] } : reply, request);
    response.writeHead(200, { "content-type": "text/event-stream" }).end(`${events.join("\n\n")}\n\n`);
  }
}

function refuse(response: ServerResponse, { status, message = "Scripted failure.", headers, details }: Refusal): void {
  response.writeHead(status, { "content-type": "application/json", ...headers });
  response.end(JSON.stringify({ error: { message, ...details } }));
}
