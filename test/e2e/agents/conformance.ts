import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { sha256, writeFile } from "../../../src/system/files.ts";
import { endProcesses, hasFinished } from "../../../src/system/process.ts";
import * as claude from "../../support/claude.ts";
import * as codex from "../../support/codex.ts";
import type { Script, Step } from "../../support/model-server.ts";
import * as opencode from "../../support/opencode.ts";
import * as pi from "../../support/pi.ts";
import { type Agent, commandAgent, realAgent, sandboxed } from "./call.ts";

const DONE = { summary: "done" };
const TALK = "Handles 429 rate limit, 401 Unauthorized and context length errors";
const TOKENS = { inputTokens: 120, outputTokens: 10 };
const USAGE = { costUsd: pi.COST_PER_ANSWER, ...TOKENS };
const fails = (status: number, message: string): string => `console.error("${message}"); process.exit(${status})`;

/** How a model does the same thing through each agent's own tools. */
interface Moves {
  submit(result: object): Step;
  shell(command: string): Step;
  write(path: string, content: string): Step;
  read(path: string): Step;
  garble: Step;
}

const MOVES = {
  pi: {
    submit: pi.submit,
    shell: (command) => ({ tool: "bash", args: { command } }),
    write: (path, content) => ({ tool: "write", args: { path, content } }),
    read: (path) => ({ tool: "read", args: { path } }),
    garble: pi.submit({ wrong: 1 }),
  },
  codex: {
    ...codex,
    write: (path, content) => codex.shell(`printf ${content} > ${path}`),
    read: (path) => codex.shell(`cat ${path}`),
    garble: { text: "{oops" },
  },
  claudeCode: {
    ...claude,
    write: (file_path, content) => ({ tool: "Write", args: { file_path, content } }),
    read: (file_path) => ({ tool: "Read", args: { file_path } }),
    garble: claude.submit({ wrong: 1 }),
  },
  opencode: {
    submit: opencode.submit,
    shell: opencode.shell,
    write: (filePath, content) => ({ tool: "write", args: { filePath, content } }),
    read: (filePath) => ({ tool: "read", args: { filePath } }),
    garble: opencode.submit({ summary: {} }),
  },
} satisfies Record<string, Moves>;

/** Each behaviour, as a model's script and as the source of a command. */
const BEHAVIOURS = {
  answers: { model: ({ submit }) => [submit(DONE)], command: `report(${JSON.stringify({ ...DONE, usage: USAGE })})` },
  edits: {
    model: ({ write, submit }) => [write("a.txt", "héllo"), submit(DONE)],
    command: `console.log("write a.txt"); fs.writeFileSync("a.txt", "héllo"); report({ summary: "done" })`,
  },
  reads: {
    model:
      ({ write, shell, read, submit }) =>
      ({ turn, toolResults }) =>
        [write("a.txt", "x"), shell("touch b.txt"), read("note.txt")][turn] ?? submit({ summary: toolResults[2] }),
    command: `report({ summary: fs.readFileSync("note.txt", "utf8") })`,
  },
  givesNoResult: { model: () => () => ({ text: "All done." }), command: `console.log("All done.")` },
  garbles: {
    model:
      ({ garble }) =>
      () =>
        garble,
    command: `fs.writeFileSync(process.env.KAPI_RESULT_FILE, "{oops")`,
  },
  talksOfErrors: {
    model: ({ shell, submit }) => [{ text: TALK, calls: [shell(`echo ${TALK}`)] }, submit({ summary: TALK })],
    command: `console.error("${TALK}"); report({ summary: "${TALK}" })`,
  },
  hashesPrompt: {
    model:
      ({ submit }) =>
      ({ prompt }) =>
        submit({ summary: sha256(prompt) }),
    command: `report({ summary: crypto.createHash("sha256").update(prompt).digest("hex") })`,
  },
  hangs: { model: () => () => ({ hang: true }), command: "setInterval(() => {}, 1000)" },
  spendsThenWaits: {
    model: ({ shell }) => [shell("touch waiting; sleep 100")],
    command: `report({ usage: ${JSON.stringify(USAGE)} }); fs.writeFileSync("waiting", ""); console.log("sleep"); setInterval(() => {}, 1000)`,
  },
  429: {
    model: () => () => ({ status: 429, message: "Try again in 7s.", headers: { "retry-after": "7" } }),
    command: "report({ retryAfterSeconds: 7 }); process.exit(75)",
  },
  401: { model: () => () => ({ status: 401, message: "bad key" }), command: fails(1, "401 bad key") },
  // The header shortens the retries of OpenCode, which cannot be turned off.
  500: {
    model: () => () => ({ status: 500, message: "broken", headers: { "retry-after-ms": "1" } }),
    command: fails(1, "broken"),
  },
  overflow: { model: () => () => ({ overflow: true }), command: fails(1, "maximum context length") },
} satisfies Record<string, { model(moves: Moves): Script; command: string }>;

/** What every backend must do. */
export function conformanceSuite(sandbox, backends = ["pi", "codex", "claudeCode", "command"]) {
  describe.each(backends)(`the %s backend, with the sandbox ${sandbox}`, { timeout: 60_000 }, (backend) => {
    async function agentThat(behaviour: keyof typeof BEHAVIOURS): Promise<Agent> {
      const { model, command } = BEHAVIOURS[behaviour];
      if (backend === "command") return sandboxed(commandAgent(command), backend, sandbox);
      // Kapi leaves a server error to the agent's own retries, which take minutes.
      return sandboxed(
        await realAgent(backend, model(MOVES[backend]), { retries: behaviour !== 500 }),
        backend,
        sandbox,
      );
    }

    test("returns the structured result with its usage, and the same again without running", async () => {
      const agent = await agentThat("answers");
      const reply = await agent.call();
      const cost = expect.closeTo(pi.COST_PER_ANSWER, 9);
      const costUsd = { pi: cost, opencode: cost, command: cost, codex: null, claudeCode: expect.any(Number) }[backend];
      const usage = expect.objectContaining({ ...TOKENS, costUsd });
      expect(reply).toEqual({ result: DONE, usage, seconds: expect.any(Number) });
      expect(agent.seen.usage.at(-1)).toEqual(reply.usage);
      expect(hasFinished(agent.request.spool)).toBe(true);
      expect(await agent.call()).toEqual(reply);
      expect(agent.seen.pids).toHaveLength(1);
    });

    test("edits the worktree and says what it is doing", async () => {
      const agent = await agentThat("edits");
      expect((await agent.call()).result).toEqual(DONE);
      expect(readFileSync(join(agent.request.cwd, "a.txt"), "utf8")).toBe("héllo");
      expect(agent.seen.activity).toContainEqual(expect.stringContaining("a.txt"));
      expect(agent.seen.output).toContainEqual(expect.stringContaining("a.txt"));
    });

    test("lets a read-only role read, and not write", async () => {
      const { request, call } = await agentThat("reads");
      writeFile(join(request.cwd, "note.txt"), "a secret");
      expect((await call({ access: "read" })).result).toEqual({ summary: expect.stringContaining("a secret") });
      expect(readdirSync(request.cwd)).toEqual(["note.txt"]);
    });

    test("reports no result and no failure when the agent only talks", async () => {
      const agent = await agentThat("givesNoResult");
      expect(await agent.call()).toEqual({ usage: expect.anything(), seconds: expect.any(Number) });
      expect(agent.seen.output).toContain("All done.");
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

    test("reports a rate limit, at no cost, with the delay where the agent passes it on", async () => {
      const { failure, usage } = await (await agentThat(429)).call();
      expect([failure?.kind, usage.costUsd]).toEqual(["rate_limit", 0]);
      if (backend !== "codex") expect(failure?.retryAfterSeconds).toBeGreaterThanOrEqual(7);
    });

    test.each([
      [401, "credentials", /401/],
      [500, "server", /broken|high demand/],
      ["overflow", "overflow", /context|too long/],
    ] as const)("reports %s with the cause", async (behaviour, kind, cause) => {
      const { failure, usage } = await (await agentThat(behaviour)).call();
      expect(failure?.message).toMatch(cause);
      // A command has no way to name these, and its words are not searched for them.
      if (backend === "command") expect(failure?.kind).toBe("crash");
      else expect([failure?.kind, failure?.next, usage.costUsd]).toEqual([kind, expect.any(String), 0]);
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
      const waits = (): boolean =>
        existsSync(join(agent.request.cwd, "waiting")) && /sleep/.test(agent.seen.output.join());
      await vi.waitUntil(waits, { timeout: 30_000 });
      cancel.abort(new Error("cancelled"));
      await expect(call).rejects.toThrow("cancelled");
      // These two report a request's tokens only after its tool calls have ended.
      const reportsLate = ["codex", "opencode"].includes(backend);
      expect(agent.seen.usage.at(-1)).toMatchObject(reportsLate ? { costUsd: null } : { inputTokens: 120 });
      expect(await endProcesses(agent.request.owner)).toBe(0);
      expect(hasFinished(agent.request.spool)).toBe(false);
    });
  });
}
