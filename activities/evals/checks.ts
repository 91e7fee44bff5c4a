import { chmodSync } from "node:fs";
import { join } from "node:path";
import type { Placement } from "../../src/domain/calls.ts";
import type { Case } from "../../src/domain/evals/cases.ts";
import type { Expectation } from "../../src/domain/evals/trials.ts";
import { toolName } from "../../src/domain/skills/skill.ts";
import { excerpt } from "../../src/domain/text.ts";
import { remove, writeFile } from "../../src/system/files.ts";
import { runCommand } from "../command.ts";
import { textOf } from "../prompt.ts";
import type { Workplace } from "../worktree.ts";
import type { EvalSite } from "./records.ts";

const NOT_FOUND = 127;
const EVIDENCE_CHARS = 1500;

/** The first that fits a task's `test_code` runs it. */
const RUNNERS = [
  { fits: /^#!/, file: "hidden-test", command: "./hidden-test" },
  { fits: /\brequire\(["']/, file: "hidden.test.cjs", command: "node hidden.test.cjs" },
  { fits: /^import .*["']/m, file: "hidden.test.mjs", command: "node hidden.test.mjs" },
  {
    fits: /^\s*(async )?def test/m,
    file: "test_hidden.py",
    command: `python3 -c 'import pytest' || exit ${NOT_FOUND}; python3 -m pytest -q test_hidden.py`,
  },
  { fits: /^(import|from|assert) /m, file: "test_hidden.py", command: "python3 test_hidden.py" },
  { fits: /^/, file: "hidden-test.sh", command: "bash -e hidden-test.sh" },
];

export interface Played {
  place: Workplace;
  response: string;
  tools: readonly string[];
}

/** The assertions that need no grader. */
export async function ownChecks(
  site: EvalSite,
  at: Placement,
  item: Case,
  { place, response, tools }: Played,
): Promise<{ expectations: Expectation[]; error?: string }> {
  const expectations: Expectation[] = [];
  async function run(text: string, command: string): Promise<number | null | undefined> {
    const step = `${at.step}-check-${expectations.length + 1}`;
    const ran = await runCommand(site, place, command, { ...at, step, kind: "check", commit: site.state.head });
    const evidence = `${ran.summary}\n${excerpt(textOf(site, ran), EVIDENCE_CHARS)}`.trim();
    expectations.push({ text, passed: ran.verdict === "pass", evidence });
    return ran.exitCode;
  }

  for (const { command, contains, tool } of item.assertions.filter((assertion) => typeof assertion !== "string")) {
    if (command) await run(`\`${command}\` exits with 0`, command);
    if (contains) expectations.push(fact(`The response contains "${contains}"`, response.includes(contains)));
    if (tool) expectations.push(fact(`The tool ${tool} was called`, tools.includes(toolName(tool))));
  }
  const code = item.task?.test_code;
  const runner = code && RUNNERS.find(({ fits }) => fits.test(code));
  if (!runner) return { expectations };
  const path = join(place.path, runner.file);
  remove(path);
  writeFile(path, `${code}\n`);
  chmodSync(path, 0o700);
  const exitCode = await run("The hidden tests pass", runner.command);
  const error =
    exitCode === NOT_FOUND ? `The hidden tests could not be run: ${expectations.at(-1)?.evidence}` : undefined;
  return { expectations, error };
}

function fact(text: string, passed: boolean): Expectation {
  return { text, passed, evidence: passed ? "Kapi found it." : "Kapi did not find it." };
}
