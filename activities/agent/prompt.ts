import { existsSync } from "node:fs";
import { bounded, describeFailures } from "../../src/checks/summary.ts";
import type { PromptSections } from "../../src/core/calls.ts";
import { KapiError } from "../../src/core/errors.ts";
import type { Evidence, Reference } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { FILES } from "../../src/core/run.ts";
import { resolveReference } from "../../src/store/references.ts";
import { rulesPath } from "../../src/store/rewards.ts";
import { readText } from "../../src/system/documents.ts";
import { blocks, demoted, fenced, section } from "../../src/text/markdown.ts";
import { excerpt, withoutColour } from "../../src/text/text.ts";
import type { ActivityContext } from "../run/context.ts";

/** The text behind a reference. Throws if the file is missing or no longer matches its hash. */
export function textOf(ctx: ActivityContext, cited: string | Reference): string {
  const resolved = resolveReference(ctx.folder, cited);
  if (resolved.status === "ok") return resolved.text;
  const ref = typeof cited === "string" ? cited : cited.ref;
  throw new KapiError("bad_reference", `${ref} is ${resolved.status} in ${ctx.folder.dir}.`, "Restore the file.");
}

export function renderSections(ctx: ActivityContext, given: PromptSections): string {
  return blocks(
    ...Object.entries(given).map(([title, sources]) => section(title, ...sources.map((source) => render(ctx, source)))),
  );
}

/** The project's rules, the goal, the spec, answers, revisions and guidance. Part of every role's prompt. */
export function describeIntent(ctx: ActivityContext): string {
  const { folder, state } = ctx;
  const rules = rulesPath(ctx.project);
  return blocks(
    section("The project's rules", existsSync(rules) && demoted(readText({ kind: "rules file", path: rules }), 2)),
    section(
      "Earlier runs, whose work is in this folder already and which this one builds on",
      folder.read(FILES.earlier),
    ),
    section("The run's goal", folder.read(FILES.goal)),
    section(
      "The spec that the user approved, whose success criteria the result must meet",
      demoted(folder.read(FILES.spec)?.replace(/^# Spec\n+/, "") ?? ""),
    ),
    section("What the user has answered", describeAnswers(ctx)),
    renderSections(ctx, { "Changes that the user asked for, oldest first": state.revisions }),
    section(
      "Guidance that the user gave during the run, oldest first",
      state.steering &&
        "It holds for all work from now on, and for the work under review. It changes no scope, command or budget.",
      ...(state.steering ?? []).map((reference) => textOf(ctx, reference)),
    ),
  );
}

export function describeAnswers(ctx: ActivityContext): string {
  return blocks(
    ...ctx.state.answers.map(({ question, answer }, index) =>
      blocks(`### Question ${index + 1}`, question.text, "Answer:", textOf(ctx, answer)),
    ),
  );
}

function render(ctx: ActivityContext, source: PromptSections[string][number]): string {
  if (typeof source !== "string" && "text" in source) return source.text;
  const ref = typeof source === "string" ? source : source.ref;
  const text = textOf(ctx, source);
  if (!ref.startsWith("evidence://")) return ref.endsWith(".json") ? fenced(text, "json") : text;
  const record = ctx.folder.readJson<Evidence>(`evidence/${ref.slice("evidence://".length)}.json`);
  if (record && isExpected(record)) return describeExpected(record, withoutColour(text).trim());
  const failed = typeof record?.tests === "object" && describeFailures(record.tests);
  // With the failures spelt out, the log is needed only for what the runner printed around them.
  const output = excerpt(withoutColour(text), LIMITS.promptOutputChars / (failed ? 4 : 1)).trim();
  return blocks(
    record && `${record.kind}: ${record.summary}`,
    failed,
    failed && output && "The log:",
    output && fenced(output),
  );
}

/** A command that passed, or that failed where it was bound to: with the tests alone, or before any change. */
function isExpected({ kind, verdict, command }: Evidence): boolean {
  return command !== undefined && (verdict === "pass" || kind === "red" || kind === "baseline");
}

/** Test results say all that such a log does. Without them, its two ends are enough. */
function describeExpected({ kind, summary, tests }: Evidence, log: string): string {
  const { promptExpectedChars: chars } = LIMITS;
  const detail =
    typeof tests === "object"
      ? describeFailures(bounded(tests, { items: 5, chars: chars / 2 }))
      : log && fenced(excerpt(log, chars));
  return blocks(`${kind}: ${summary}`, detail);
}
