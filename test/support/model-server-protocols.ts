import type { Answer, ModelRequest, Refusal } from "./model-server.ts";

/** Every answer reports these tokens. `input` excludes the cached ones. */
export const TOKENS = { input: 100, cached: 20, output: 10 };

const TOO_LONG = "This model's maximum context length is 128000 tokens.";

export interface Protocol {
  read(body: unknown): ModelRequest;
  /** The server-sent events of an answer. */
  stream(answer: Answer, request: ModelRequest): string[];
  /** How the provider says that the context is too long: by refusing, or in a stream. */
  overflow: Refusal | string[];
}

type Content = string | { text?: string }[] | null | undefined;

function textOf(content: Content): string {
  return Array.isArray(content) ? content.map(({ text }) => text).join("") : (content ?? "");
}

function event(type: string, fields: object = {}): string {
  return `event: ${type}\ndata: ${JSON.stringify({ type, ...fields })}`;
}

interface ChatBody {
  model: string;
  messages: { role: string; content: Content }[];
  tools?: { function: { name: string; parameters: object } }[];
}

export const chatCompletions: Protocol = {
  read(body) {
    const { model, messages, tools = [] } = body as ChatBody;
    const from = (...roles: string[]): string[] =>
      messages.filter(({ role }) => roles.includes(role)).map(({ content }) => textOf(content));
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
  overflow: { status: 400, message: TOO_LONG },
};

interface ResponsesBody {
  model: string;
  instructions?: string;
  input: { type: string; role?: string; content?: Content; output?: Content }[];
  tools?: { type: string; name?: string; parameters?: object }[];
  text?: { format?: { schema: object } };
}

export const responses: Protocol = {
  read(body) {
    const { model, instructions = "", input, tools = [], text } = body as ResponsesBody;
    return {
      model,
      system: instructions,
      prompt: textOf(input.findLast(({ role }) => role === "user")?.content),
      tools: Object.fromEntries(tools.map(({ type, name = type, parameters = {} }) => [name, parameters])),
      toolResults: input.filter(({ type }) => type === "function_call_output").map(({ output }) => textOf(output)),
      turn: input.filter(({ type, role }) => type === "function_call" || role === "assistant").length,
      answerSchema: text?.format?.schema,
    };
  },
  stream({ text, calls = [] }, { turn }) {
    const message = { type: "message", role: "assistant", content: [{ type: "output_text", text }] };
    const items = calls.map(({ tool, args }, index) => ({
      type: "function_call",
      call_id: `call_${turn}_${index}`,
      name: tool,
      arguments: JSON.stringify(args),
    }));
    const usage = {
      input_tokens: TOKENS.input + TOKENS.cached,
      input_tokens_details: { cached_tokens: TOKENS.cached },
      output_tokens: TOKENS.output,
      total_tokens: TOKENS.input + TOKENS.cached + TOKENS.output,
    };
    return [
      ...[...(text ? [message] : []), ...items].map((item) => event("response.output_item.done", { item })),
      event("response.completed", { response: { id: `answer_${turn}`, usage } }),
    ];
  },
  overflow: [event("response.failed", { response: { error: { code: "context_length_exceeded", message: TOO_LONG } } })],
};

interface MessagesBody {
  model: string;
  system: Content;
  messages: { role: string; content: string | { type: string; text?: string; content?: Content }[] }[];
  tools?: { name: string; input_schema: object }[];
}

export const messages: Protocol = {
  read(body) {
    const { model, system, messages, tools = [] } = body as MessagesBody;
    const fromUser = messages
      .filter(({ role }) => role === "user")
      .map(({ content }) => (Array.isArray(content) ? content : [{ type: "text", text: content }]));
    return {
      model,
      system: textOf(system),
      prompt: fromUser[0]?.at(-1)?.text ?? "",
      tools: Object.fromEntries(tools.map(({ name, input_schema }) => [name, input_schema])),
      toolResults: fromUser.flat().flatMap((block) => (block.type === "tool_result" ? textOf(block.content) : [])),
      turn: messages.filter(({ role }) => role === "assistant").length,
    };
  },
  stream({ text, calls = [] }, { model, turn }) {
    const said = { start: { type: "text", text: "" }, delta: { type: "text_delta", text } };
    const called = calls.map(({ tool, args }, index) => ({
      start: { type: "tool_use", id: `call_${turn}_${index}`, name: tool, input: {} },
      delta: { type: "input_json_delta", partial_json: JSON.stringify(args) },
    }));
    const usage = { input_tokens: TOKENS.input, cache_read_input_tokens: TOKENS.cached, output_tokens: 1 };
    return [
      event("message_start", { message: { id: `answer_${turn}`, role: "assistant", model, content: [], usage } }),
      ...[...(text ? [said] : []), ...called].flatMap(({ start, delta }, index) => [
        event("content_block_start", { index, content_block: start }),
        event("content_block_delta", { index, delta }),
        event("content_block_stop", { index }),
      ]),
      event("message_delta", {
        delta: { stop_reason: calls.length > 0 ? "tool_use" : "end_turn" },
        usage: { output_tokens: TOKENS.output },
      }),
      event("message_stop"),
    ];
  },
  overflow: { status: 400, message: "prompt is too long: 210000 tokens > 200000 maximum" },
};
