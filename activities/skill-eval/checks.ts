import { chmodSync } from "node:fs";
import { join } from "node:path";
import type { Placement } from "../../src/core/calls.ts";
import { toolName } from "../../src/core/tools.ts";
import type { Case } from "../../src/modes/skill-eval/cases.ts";
import { runnerFor } from "../../src/modes/skill-eval/runners.ts";
import type { Expectation } from "../../src/modes/skill-eval/trials.ts";
import { remove, writeFile } from "../../src/system/files.ts";
import { excerpt } from "../../src/text/text.ts";
import { textOf } from "../agent/prompt.ts";
import { runCommand } from "../checks/command.ts";
import type { Workplace } from "../git/worktree.ts";
import type { EvalContext } from "./records.ts";

const EVIDENCE_CHARS = 1500;

export interface TrialOutput {
  place: Workplace;
  response: string;
  tools: readonly string[];
}

/** The assertions that need no grader. */
export async function ownChecks(
  ctx: EvalContext,
  at: Placement,
  item: Case,
  { place, response, tools }: TrialOutput,
): Promise<{ expectations: Expectation[]; error?: string }> {
  const expectations: Expectation[] = [];
  let commands = 0;
  async function run(text: string, command: string): Promise<Expectation> {
    const step = `${at.step}-check-${++commands}`;
    const ran = await runCommand(ctx, place, command, { ...at, step, kind: "check", commit: ctx.state.head });
    const evidence = `${ran.summary}\n${excerpt(textOf(ctx, ran), EVIDENCE_CHARS)}`.trim();
    return { text, passed: ran.verdict === "pass", evidence };
  }

  for (const { command, contains, tool } of item.assertions.filter((assertion) => typeof assertion !== "string")) {
    if (command) expectations.push(await run(`\`${command}\` exits with 0`, command));
    if (contains) expectations.push(fact(`The response contains "${contains}"`, response.includes(contains)));
    if (tool) expectations.push(fact(`The tool ${tool} was called`, tools.includes(toolName(tool))));
  }
  const code = item.task?.test_code;
  if (!code) return { expectations };
  const runner = runnerFor(code);
  const path = join(place.path, runner.file);
  remove(path);
  writeFile(path, `${code}\n`);
  chmodSync(path, 0o700);
  const tests = await run("The hidden tests pass", runner.command);
  expectations.push(tests);
  const runnable = tests.passed ? tests : await run("The hidden tests can run here", runner.probe);
  return runnable.passed
    ? { expectations }
    : { expectations, error: `The hidden tests could not be run: ${runnable.evidence}` };
}

function fact(text: string, passed: boolean): Expectation {
  return { text, passed, evidence: passed ? "Kapi found it." : "Kapi did not find it." };
}
