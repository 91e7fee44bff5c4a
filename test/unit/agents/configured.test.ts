import { expect, test } from "vitest";
import { checkAdapters, withoutOverridden } from "../../../src/agents/configured.ts";
import { commandOf, installHint, speaksAcp } from "../../../src/agents/installed.ts";
import { configSchema, mergeConfig } from "../../../src/core/config.ts";
import { conform } from "../../../src/text/conform.ts";

test.each([
  ["gemini", {}, ["gemini", "--acp"], true, "@google/gemini-cli"],
  ["opencode", {}, ["opencode", "acp"], true, "opencode-ai"],
  ["gemini", { command: ["wrapper"] }, ["wrapper"], false, "adapters.gemini.command"],
  ["other", { acp: ["other", "--acp"] }, ["other", "--acp"], true, "adapters.other.acp"],
])("%s with %j runs %j", (name, settings, command, isAcp, hint) => {
  expect([commandOf(name, settings), speaksAcp(name, settings)]).toEqual([command, isAcp]);
  expect(installHint(name, settings)).toContain(hint);
});

test("an adapter whose backend is in doubt is refused", () => {
  const both = { adapters: { mine: { acp: ["a"], command: ["b"] } } };
  expect(() => checkAdapters(both, "config.json")).toThrow("adapters.mine has both command and acp");
  expect(() => checkAdapters({ adapters: { codex: { acp: ["a"] } } }, "config.json")).toThrow("a backend of its own");
  expect(conform(configSchema, { adapters: { mine: { acp: "mine --acp" } } }, "refuse")).toEqual({
    problems: [expect.stringContaining("adapters.mine.acp must be of type array")],
  });
});

test("the project's program replaces the user's, and the user's other settings stay", () => {
  const users = { adapters: { a: { acp: ["users"], enabled: true }, b: { acp: ["users"] } } };
  const projects = { adapters: { a: { command: ["projects"] }, b: { enabled: true } } };
  expect(mergeConfig(withoutOverridden(users, projects), projects).adapters).toEqual({
    a: { command: ["projects"], enabled: true },
    b: { acp: ["users"], enabled: true },
  });
});
