import { statSync } from "node:fs";
import { join } from "node:path";
import type { CallOutcome, RoleCall } from "../../src/core/calls.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { listFindings } from "../../src/core/results.ts";
import type { Result } from "../../src/core/roles.ts";
import type { Case } from "../../src/modes/skill-eval/cases.ts";
import {
  broken,
  checkReview,
  type EvalTrial,
  type Expectation,
  roleForCase,
  sentencesOf,
  type TrialKey,
  withGrades,
} from "../../src/modes/skill-eval/trials.ts";
import { copyTree, filesIn } from "../../src/store/skill-tree.ts";
import { readSkill, skillFileIn } from "../../src/store/skills.ts";
import { totalUsage } from "../../src/store/usage.ts";
import { listFolder, readFile } from "../../src/system/files.ts";
import { packagePath } from "../../src/system/paths.ts";
import { blocks, bullets, fenced, section } from "../../src/text/markdown.ts";
import { excerpt } from "../../src/text/text.ts";
import { ownChecks } from "./checks.ts";
import { copyFixtures, copySkill, fixturesOf } from "./fixtures.ts";
import { callInFreshFolder } from "./folder.ts";
import { caseOf, copyOutputs, type EvalContext, outputsDir, readTrial, saveTrial, versionDir } from "./records.ts";

type TrialCall = RoleCall & { key: TrialKey };
type Answer = Result<ReturnType<typeof roleForCase>>;

/** Runs a case once and makes Kapi's own checks. Tells whether anything is left for the grader. */
export function playTrial(ctx: EvalContext, { key, ...call }: TrialCall): Promise<CallOutcome<boolean>> {
  const item = caseOf(ctx, key);
  const role = roleForCase(item);
  return callInFreshFolder(ctx, call, {
    role,
    prepare: (cwd) => copyFixtures(ctx, item, cwd),
    skills: (cwd) => (role === "selector" ? [] : copySkill(ctx, key.version, item, cwd)),
    inputs: () => blocks(role === "selector" && catalogue(ctx, key), describeCase(ctx, item)),
    async conclude(answer, place, { call: { seconds }, tools }) {
      const { response, judged } = readAnswer(ctx, item, answer);
      if (!item.task?.repo_url) keepOutputs(place.path, outputsDir(ctx, key));
      const { expectations, error } = await ownChecks(ctx, call, item, { place, response, tools });
      const { inputTokens, outputTokens } = totalUsage(ctx.folder, call.step);
      const trial = {
        ...key,
        response,
        expectations: [...judged, ...expectations],
        ungraded: sentencesOf(item),
        seconds,
        tokens: inputTokens + outputTokens,
      };
      saveTrial(ctx, error ? broken(trial, error) : trial);
      return !error && trial.ungraded.length > 0;
    },
  });
}

/** The grader gets the task, the response and the files. Nothing in its prompt, folder or environment names the side. */
export function gradeTrial(ctx: EvalContext, { key, ...call }: TrialCall): Promise<CallOutcome<null>> {
  const item = caseOf(ctx, key);
  const trial = readTrial(ctx, key) as EvalTrial;
  return callInFreshFolder(ctx, call, {
    role: "grader",
    prepare: (cwd) => copyOutputs(ctx, key, cwd),
    inputs: (cwd) =>
      blocks(
        section("The task that was set", fenced(item.prompt)),
        section("What a good answer looks like", item.expected_output),
        section("The response", fenced(excerpt(trial.response, LIMITS.promptDiffChars))),
        section("The files that it left, which are in this folder", bullets(filesIn(cwd))),
        section("Assertions", bullets(trial.ungraded)),
      ),
    conclude({ expectations }) {
      if (trial.ungraded.length > 0) saveTrial(ctx, withGrades(trial, expectations));
      return null;
    },
  });
}

function describeCase(ctx: EvalContext, item: Case): string {
  const { root, names } = fixturesOf(ctx, item);
  const inline = new Map(item.inline_files?.map(({ path, content }) => [path, content]));
  names.push(...inline.keys());
  // In real runs a reviewer gets the change in its prompt.
  const quote = (name: string): string =>
    blocks(
      `### ${name}`,
      fenced(excerpt(inline.get(name) ?? readFile(join(root, name)) ?? "", LIMITS.promptDiffChars)),
    );
  const files = roleForCase(item) === "reviewer" ? blocks(...names.map(quote)) : bullets(names);
  return blocks(section("The request", item.prompt), section("Files in this folder", files));
}

/** The description competes with those of the bundled skills. */
function catalogue(ctx: EvalContext, { version }: TrialKey): string {
  const own = readSkill(versionDir(ctx, version));
  const others = listFolder(packagePath("skills"))
    .filter((name) => name !== own.name && skillFileIn(packagePath("skills", name)))
    .map((name) => readSkill(packagePath("skills", name)));
  return section("Skills", bullets([own, ...others].map(({ name, description }) => `${name}: ${description}`).sort()));
}

function readAnswer(ctx: EvalContext, item: Case, answer: Answer): { response: string; judged: Expectation[] } {
  if ("response" in answer) return { response: answer.response, judged: [] };
  if ("verdict" in answer) {
    return {
      response: blocks(`Verdict: ${answer.verdict}`, listFindings(answer.findings)),
      judged: checkReview(item, answer),
    };
  }
  const response = `Loaded: ${answer.skills.join(", ") || "no skill"}`;
  const passed = answer.skills.includes(ctx.state.work.name) === item.should_trigger;
  return {
    response,
    judged: [{ text: `The skill is ${item.should_trigger ? "loaded" : "left alone"}`, passed, evidence: response }],
  };
}

function keepOutputs(cwd: string, to: string): void {
  const small = filesIn(cwd, { links: false }).filter((name) => statSync(join(cwd, name)).size <= LIMITS.documentBytes);
  copyTree(cwd, to, small.slice(0, LIMITS.listItems));
}
