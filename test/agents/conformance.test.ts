import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { sha256 } from "../../src/system/files.ts";
import { endProcesses, hasFinished } from "../../src/system/process.ts";
import type { Script } from "../support/model-server.ts";
import { COST_PER_ANSWER, submit } from "../support/pi.ts";
import { type Agent, commandAgent, piAgent } from "./call.ts";

const DONE = { summary: "done" };
const TALK = "Handles 429 rate limit, 401 Unauthorized and context length errors";
const USAGE = { costUsd: COST_PER_ANSWER, inputTokens: 120, outputTokens: 10 };
const fails = (status: number, message: string): string => `console.error("${message}"); process.exit(${status})`;

/** Each behaviour, as a model's script for Pi and as the source of a command. */
const BEHAVIOURS = {
  answers: { pi: [submit(DONE)], command: `report(${JSON.stringify({ ...DONE, usage: USAGE })})` },
  edits: {
    pi: [{ tool: "write", args: { path: "a.txt", content: "héllo" } }, submit(DONE)],
    command: `console.log("write a.txt"); fs.writeFileSync("a.txt", "héllo"); report({ summary: "done" })`,
  },
  reads: {
    pi: ({ turn, toolResults }) => (turn ? submit({ summary: toolResults[0] }) : { tool: "ls", args: {} }),
    command: `report({ summary: fs.readdirSync(".").join() || "empty" })`,
  },
  givesNoResult: { pi: [{ text: "All done." }], command: `console.log("All done.")` },
  garbles: { pi: () => submit({ wrong: 1 }), command: `fs.writeFileSync(process.env.KAPI_RESULT_FILE, "{oops")` },
  talksOfErrors: {
    pi: [{ text: TALK, calls: [{ tool: "submit_result", args: { summary: TALK } }] }],
    command: `console.error("${TALK}"); report({ summary: "${TALK}" })`,
  },
  hashesPrompt: {
    pi: ({ prompt }) => submit({ summary: sha256(prompt) }),
    command: `report({ summary: crypto.createHash("sha256").update(prompt).digest("hex") })`,
  },
  hangs: { pi: () => ({ hang: true }), command: "setInterval(() => {}, 1000)" },
  spendsThenWaits: {
    pi: [{ tool: "bash", args: { command: "touch waiting; sleep 100" } }],
    command: `report({ usage: ${JSON.stringify(USAGE)} }); fs.writeFileSync("waiting", ""); setInterval(() => {}, 1000)`,
  },
  429: {
    pi: () => ({ status: 429, message: "Try again in 7s." }),
    command: "report({ retryAfterSeconds: 7 }); process.exit(75)",
  },
  401: { pi: () => ({ status: 401, message: "bad key" }), command: fails(1, "bad key") },
  500: { pi: () => ({ status: 500, message: "broken" }), command: fails(1, "broken") },
  overflow: { pi: () => ({ overflow: true }), command: fails(1, "maximum context length") },
} satisfies Record<string, { pi: Script; command: string }>;

describe.each(["pi", "command"] as const)("the %s backend", { timeout: 60_000 }, (backend) => {
  async function agentThat(behaviour: keyof typeof BEHAVIOURS): Promise<Agent> {
    const { pi, command } = BEHAVIOURS[behaviour];
    return backend === "pi" ? piAgent(pi) : commandAgent(command);
  }

  test("returns the structured result with its usage, and the same again without running", async () => {
    const agent = await agentThat("answers");
    const reply = await agent.call();
    const usage = { ...USAGE, costUsd: expect.closeTo(COST_PER_ANSWER, 9) };
    expect(reply).toEqual({ result: DONE, usage, seconds: expect.any(Number) });
    expect(agent.seen.usage.at(-1)).toEqual(usage);
    expect(hasFinished(agent.request.spool)).toBe(true);
    expect(await agent.call()).toEqual(reply);
    expect(agent.seen.pids).toHaveLength(1);
  });

  test("edits the worktree and says what it is doing", async () => {
    const agent = await agentThat("edits");
    expect((await agent.call()).result).toEqual(DONE);
    expect(readFileSync(join(agent.request.cwd, "a.txt"), "utf8")).toBe("héllo");
    expect(agent.seen.activity).toContain("write a.txt");
    expect(agent.seen.output).toContain("write a.txt");
  });

  test("lets a read-only role look around", async () => {
    const reply = await (await agentThat("reads")).call({ access: "read" });
    expect(reply.result).toEqual({ summary: expect.stringContaining("empty") });
  });

  test("reports no result and no failure when the agent only talks", async () => {
    const agent = await agentThat("givesNoResult");
    expect(await agent.call()).toEqual({ usage: expect.anything(), seconds: expect.any(Number) });
    expect(agent.seen.output).toEqual(["All done."]);
  });

  test("says what is wrong with a malformed result", async () => {
    const { failure } = await (await agentThat("garbles")).call();
    expect(failure).toEqual({ kind: "malformed", message: expect.stringMatching(/summary|not JSON/) });
  });

  test("takes an answer that talks about rate limits as an answer", async () => {
    const { result, failure } = await (await agentThat("talksOfErrors")).call();
    expect({ result, failure }).toEqual({ result: { summary: TALK } });
  });

  test("delivers a 300 KB prompt whole", async () => {
    const prompt = "naïve `$HOME`\u2028日本語\n".repeat(12_000).concat("end");
    expect((await (await agentThat("hashesPrompt")).call({ prompt })).result).toEqual({ summary: sha256(prompt) });
  });

  test("reports a rate limit with its delay", async () => {
    const { failure } = await (await agentThat(429)).call();
    expect(failure).toMatchObject({ kind: "rate_limit", retryAfterSeconds: 7 });
  });

  test.each([
    [401, "credentials", "bad key"],
    [500, "server", "broken"],
    ["overflow", "overflow", "maximum context length"],
  ] as const)("reports %s with the cause", async (behaviour, kind, cause) => {
    const { failure } = await (await agentThat(behaviour)).call();
    // A command has no way to name these, and its words are not searched for them.
    expect(failure).toMatchObject({ kind: backend === "pi" ? kind : "crash", message: expect.stringContaining(cause) });
  });

  test("ends an agent that hangs", async () => {
    const agent = await agentThat("hangs");
    expect((await agent.call({ timeoutMs: 1000 })).failure?.kind).toBe("timeout");
    expect(await endProcesses(agent.request.owner)).toBe(0);
  });

  test("counts what a cancelled call spent, and leaves nothing running", async () => {
    const agent = await agentThat("spendsThenWaits");
    const cancel = new AbortController();
    const call = agent.call({ signal: cancel.signal });
    await vi.waitUntil(() => existsSync(join(agent.request.cwd, "waiting")), { timeout: 30_000 });
    cancel.abort(new Error("cancelled"));
    await expect(call).rejects.toThrow("cancelled");
    expect(agent.seen.usage.at(-1)).toMatchObject({ inputTokens: 120 });
    expect(await endProcesses(agent.request.owner)).toBe(0);
    expect(hasFinished(agent.request.spool)).toBe(false);
  });
});
