import { readFileSync } from "node:fs";
import { basename, extname, join, resolve } from "node:path";
import { KapiError } from "../../../core/errors.ts";
import type { Role } from "../../../core/roles.ts";
import { describeAgents } from "../../../core/screen.ts";
import type { IntakeReader } from "../../../project/intake.ts";
import { filesIn } from "../../../store/skill-tree.ts";
import { readSkill } from "../../../store/skills.ts";
import { sha256 } from "../../../system/files.ts";
import { bullets, code, page, section } from "../../../text/markdown.ts";
import { count, unique } from "../../../text/text.ts";
import type { Case } from "../cases.ts";
import { EVAL_FILES, type EvalWork, MOST_ROUNDS } from "../rules.ts";
import { roleForCase, sentencesOf } from "../trials.ts";
import { READERS } from "./case-files.ts";
import type { EvalOptions } from "./client.ts";

const MOST_RUNS = 50;

export const evalIntake: IntakeReader<"skill-eval"> = ({ cwd }, { goal, eval: options, agent }) => {
  if (!options) throw new KapiError("usage", "An eval has a command of its own.", "kapi skill eval <dir>");
  const path = resolve(cwd, options.path);
  const kind = kindOf(options);
  const name = kind === "tasks" ? basename(path, extname(path)) : readSkill(path).name;
  const { cases, ignored = [] } = READERS[kind](path);
  const { runs = 3, improve = kind === "triggers" && cases.length > 1 ? 3 : 0 } = options;
  requireRange("--runs", runs, 1, MOST_RUNS);
  requireRange("--improve", improve, 0, MOST_ROUNDS);
  refuseMisuse({ ...options, improve }, kind, cases);
  if (goal && improve === 0)
    throw new KapiError(
      "usage",
      "--feedback is for the reviser, and this eval has none.",
      "Add --improve 3, or leave it out.",
    );
  const { against: named = "none" } = options;
  const other = named === "none" ? undefined : readSkill(resolve(cwd, named)).dir;
  const against = options.forBaseline || kind === "triggers" ? null : (other ?? "none");
  const asked = { kind, name, path, against, runs, improve, publish: !options.forBaseline } as const;
  const fingerprint = sha256(
    JSON.stringify([asked, goal, agent, cases, kind !== "tasks" && hashesIn(path), other && hashesIn(other)]),
  );
  const roles = rolesFor(cases, improve);
  return {
    goal: [`${improve > 0 ? "Improve" : "Evaluate"} ${name}`, goal].filter(Boolean).join("\n\n"),
    work: { ...asked, fingerprint, roundsLeft: improve, feedbackOpen: goal !== "", rounds: [], results: null },
    files: { [EVAL_FILES.cases]: JSON.stringify(cases, null, 2) },
    roles,
    changeType: null,
    preview: (title, { settings }) => ({
      cases,
      screen: page(
        title,
        `${count(cases.length, "case")}, ${count(runs, "run")} of each on ${against === null ? "one side" : "both sides"}, and up to ${count(improve, "round")} of revision.`,
        `Agents: ${describeAgents(settings, roles)}`,
        ignored.length > 0 && `Keys that Kapi does not read: ${ignored.map(code).join(", ")}.`,
        section("Commands that would run", bullets(unique(cases.flatMap(commandsOf)).map(code))),
      ),
    }),
  };
};

function kindOf({ path, triggers }: EvalOptions): EvalWork["kind"] {
  if (/\.(jsonl|ndjson)$/i.test(path)) return "tasks";
  return triggers ? "triggers" : "cases";
}

function hashesIn(dir: string): string[] {
  return filesIn(dir).map((file) => `${file} ${sha256(readFileSync(join(dir, file)))}`);
}

function rolesFor(cases: readonly Case[], improve: number): Role[] {
  const roles: Role[] = unique(cases.map(roleForCase));
  if (cases.some((item) => sentencesOf(item).length > 0)) roles.push("grader");
  if (improve > 0) roles.push("reviser");
  return roles;
}

function commandsOf({ assertions }: Case): string[] {
  return assertions.flatMap((assertion) => (typeof assertion === "string" ? [] : (assertion.command ?? [])));
}

function requireRange(flag: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new KapiError("usage", `${flag} cannot be ${value}.`, `Give a whole number from ${least} to ${most}.`);
}

function refuseMisuse(
  { triggers, improve, against, forBaseline }: EvalOptions,
  kind: EvalWork["kind"],
  cases: readonly Case[],
): void {
  if (kind === "tasks" && (triggers || improve || forBaseline))
    throw new KapiError(
      "usage",
      "A task set can only be measured.",
      "Name a skill's folder for triggers, revisions and baselines.",
    );
  if (triggers && against) throw new KapiError("usage", "A trigger eval has one side.", "Leave out --against.");
  if (improve && cases.length < 2)
    throw new KapiError(
      "too_few_cases",
      "A revision is judged on cases that the reviser never saw, and there is only one case.",
      "Add more cases.",
    );
}
