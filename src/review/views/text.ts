import { describeFinding } from "../../core/results.ts";
import { columns, type Paint, type Tone } from "../../report/style.ts";
import { blocks, bullets, page, section, table } from "../../text/markdown.ts";
import { count, dollars, printable, short } from "../../text/text.ts";
import type { WeighedFinding } from "../findings.ts";
import { FILE_KINDS } from "../metrics.ts";
import type { Review, Reviewer, ReviewOutcome } from "../outcome.ts";
import type { PullRequestStatus } from "../pull-request.ts";

/** A heading and its list. Text and Markdown say the same, in these parts. */
type Part = readonly [heading: string, items: readonly string[]];

const METRICS_HEADER = ["Kind", "Files", "Added", "Removed"];

const OUTCOMES: Record<ReviewOutcome, { words: string; tone: Tone }> = {
  blocked: { words: "Blocked", tone: "bad" },
  changes_requested: { words: "Changes requested, but no blocker", tone: "warn" },
  passed: { words: "No blocker", tone: "good" },
  unreviewed: { words: "Nobody reviewed this change", tone: "warn" },
};

const FRESHNESS: Record<PullRequestStatus["review"], string> = {
  current: "Its review on GitHub is for the current head.",
  stale: "Its review on GitHub is for an earlier commit, not the current head.",
  none: "It has no review on GitHub that counts.",
};

export function reviewText(review: Review, paint: Paint): string[] {
  const list = (items: readonly string[]): string => printable(bullets(items)).replace(/^/gm, "  ");
  return [
    blocks(
      paint("strong", printable(titleOf(review))),
      columns([METRICS_HEADER, ...metricRows(review)], paint, (_, __, row) => (row === 0 ? "faint" : "plain")).join(
        "\n",
      ),
      ...partsOf(review).map(([heading, items]) => `${paint("strong", heading)}\n${list(items)}`),
      paint(OUTCOMES[review.outcome].tone, printable(conclusionOf(review))),
    ),
  ];
}

export function reviewMarkdown(review: Review): string {
  return page(
    inert(titleOf(review)),
    `**${inert(conclusionOf(review))}**`,
    table(METRICS_HEADER, metricRows(review)),
    ...partsOf(review).map(([heading, items]) => section(heading, bullets(items.map(inert)))),
  ).trimEnd();
}

/** A change's author can sway paths and messages, and must not get a heading, a link or HTML into the page. */
function inert(text: string): string {
  return printable(text)
    .replace(/\s+/g, " ")
    .replace(/[\\`*_[\]<>&~]|:(?=\/\/)|(?<=www)\./gi, "\\$&");
}

function titleOf({ base, head }: Review): string {
  return `Review of ${head.name} (${short(head.commit)}) against ${base.name} (${short(base.commit)})`;
}

function metricRows({ metrics }: Review): string[][] {
  return [...FILE_KINDS, "total" as const].map((kind) => {
    const { files, added, removed } = metrics[kind];
    return [kind, String(files), `+${added}`, `-${removed}`];
  });
}

function partsOf({ risk, requiredEvidence, findings, pullRequest }: Review): Part[] {
  const parts: Part[] = [
    [`Risk: ${risk.class}`, risk.reasons],
    ["Evidence that this class requires", requiredEvidence.map(({ text }) => text)],
    ["Findings", findings.map(findingLine)],
    ...(pullRequest ? [pullRequestPart(pullRequest)] : []),
  ];
  return parts.filter(([, items]) => items.length > 0);
}

function findingLine(finding: WeighedFinding): string {
  const marks = [
    finding.outsideDiff && "(outside the diff)",
    finding.demoted && `(given as a blocker, with confidence ${finding.confidence})`,
  ];
  return [describeFinding(finding), ...marks].filter(Boolean).join(" ");
}

function pullRequestPart({ number, review, readyForDev, obstacles }: PullRequestStatus): Part {
  return [`Pull request ${number} is ${readyForDev ? "" : "not "}ready for dev`, [FRESHNESS[review], ...obstacles]];
}

function conclusionOf({ outcome, reviewer, findings }: Review): string {
  const detail =
    reviewer.kind === "nobody" ? reviewer.reason : `${count(findings.length, "finding")} from ${nameOf(reviewer)}`;
  return `${OUTCOMES[outcome].words}: ${detail}.`;
}

function nameOf(reviewer: Exclude<Reviewer, { kind: "nobody" }>): string {
  if (reviewer.kind === "file") return reviewer.path === "-" ? "standard input" : reviewer.path;
  return `the reviewer (${reviewer.adapter}${reviewer.costUsd === null ? "" : `, ${dollars(reviewer.costUsd)}`})`;
}
