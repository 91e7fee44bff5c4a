import type { Command } from "commander";
import type { Kapi, Learnings, Proposal } from "../client/index.ts";
import { describeStatistics } from "../learning/hints.ts";
import { paintMarkdown } from "../report/style.ts";
import { blocks, bullets, fenced, section } from "../text/markdown.ts";
import { count, someOf } from "../text/text.ts";
import { examples, projectAction } from "./options.ts";
import type { Terminal } from "./terminal.ts";

export function addLearn(skill: Command, terminal: Terminal): void {
  skill
    .command("learn")
    .description("Show what past runs keep running into, and propose what to write down")
    .option("--approve <id>", "apply this proposal")
    .addHelpText("after", examples("kapi skill learn", "kapi skill learn --approve 3f9a1c07"))
    .action(
      projectAction<[], { approve?: string }>(terminal, async (kapi, _, { approve }) => {
        if (approve !== undefined) return apply(terminal, kapi, approve);
        const learnings = await kapi.learn();
        terminal.result(learnings, (paint) => [paintMarkdown(describe(learnings), paint)]);
      }),
    );
}

async function apply(terminal: Terminal, kapi: Kapi, id: string): Promise<void> {
  const proposal = await kapi.applyProposal(id);
  terminal.result(proposal, () => proposal.changes.map(({ path }) => `Wrote ${path}`));
}

function describe({ runs, statistics, lessons, proposals, covered }: Learnings): string {
  if (runs === 0) return "No run has ended yet, so there is nothing to learn from.";
  return blocks(
    section(`From ${count(runs, "run")}`, bullets(statistics.map(describeStatistics))),
    section("Lessons", bullets(lessons.map((lesson) => `${lesson.level}, in ${someOf(lesson.runs)}: ${lesson.text}`))),
    section("Already written down, and still seen", bullets(covered.map(({ text }) => text))),
    ...proposals.map(describeProposal),
    proposals.length === 0 && "No proposal. A lesson is drafted once four runs have shown it.",
  );
}

function describeProposal({ id, kind, runs, changes, nearest }: Proposal): string {
  return section(
    `Proposal ${id}: a ${kind.replace("-", " ")}`,
    `Seen in ${runs.join(", ")}.`,
    ...changes.map(({ path, adds }) => blocks(`In ${path}:`, fenced(adds))),
    nearest ? `The nearest that exists, in ${nearest.path}: ${nearest.line}` : "Nothing like it is written down.",
    `To apply it: kapi skill learn --approve ${id}`,
  );
}
