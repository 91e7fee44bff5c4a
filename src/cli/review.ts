import { type Command, Option } from "commander";
import type { Kapi, ReviewOptions } from "../client/index.ts";
import { KapiError } from "../core/errors.ts";
import { examples, interruptibly, projectAction } from "./options.ts";
import type { Terminal } from "./terminal.ts";

interface ReviewFlags extends ReviewOptions {
  format?: "text" | "json" | "markdown";
  markdown?: boolean;
  json?: boolean;
}

export function addReview(program: Command, terminal: Terminal): void {
  const review = program
    .command("review")
    .usage("[options]")
    .description("Measure, rate and review a diff; changes nothing and posts nothing")
    .option("--base <ref>", "what to compare with (default: dev, else the main branch)")
    .option("--head <ref>", "the commit to review (default: HEAD)")
    .option("--pr <number>", "review a pull request, read through gh", pullNumber)
    .option("--findings <file>", "take the findings from a file, or - for stdin, and ask no agent")
    .option("--agent <name>", "the agent that reviews")
    .option("--no-reviewer", "give only the metrics, the risk and the required evidence")
    .option("--markdown", "print Markdown")
    .addOption(new Option("--format <format>", "how to print").choices(["text", "json", "markdown"]))
    .addHelpText(
      "after",
      examples("kapi review", "kapi review --base main --no-reviewer", "kapi review --pr 12 --markdown"),
    )
    .action(projectAction<[], ReviewFlags>(terminal, (kapi, _, flags) => runReview(terminal, kapi, flags)));

  review
    .command("github-pr")
    .description("The same as --pr")
    .argument("[number]", "the pull request", pullNumber)
    .addHelpText("after", examples("kapi-review github-pr 12"))
    .action(
      projectAction<[number?], ReviewFlags>(terminal, (kapi, [number], flags) =>
        runReview(terminal, kapi, { ...flags, pr: number ?? flags.pr ?? Number.NaN }),
      ),
    );
}

function pullNumber(text: string): number {
  return Number(/^#?(\d+)$/.exec(text)?.[1]);
}

function formatOf({ format, markdown, json }: ReviewFlags): string {
  const [chosen = "text", other] = new Set([format, markdown && "markdown", json && "json"].filter((name) => !!name));
  if (other) throw new KapiError("usage", `The output cannot be both ${chosen} and ${other}.`, "Choose one format.");
  return String(chosen);
}

async function runReview(terminal: Terminal, kapi: Kapi, flags: ReviewFlags): Promise<void> {
  const format = formatOf(flags);
  const { reviewMarkdown, reviewText } = await import("../review/views/text.ts");
  const review = await interruptibly(terminal, "review", (signal) => kapi.review({ ...flags, signal }));
  terminal.result(review, (paint) => (format === "markdown" ? [reviewMarkdown(review)] : reviewText(review, paint)));
  if (review.outcome === "blocked") terminal.exitCode = 1;
}
