import { resolve } from "node:path";
import { KapiError } from "../../core/errors.ts";
import type { Context } from "../../project/context.ts";
import { parseData, readText, STDIN, validate } from "../../system/documents.ts";
import { Git } from "../../system/git.ts";
import { createRedactor } from "../../text/redact.ts";
import { someOf } from "../../text/text.ts";
import { type AgentReview, noReview, relativeTo } from "../agent-review.ts";
import { opinionSchema, weigh } from "../findings.ts";
import { measure } from "../metrics.ts";
import { objectionsOf, outcomeOf, type Review } from "../outcome.ts";
import { pullRequestStatus } from "../pull-request.ts";
import { classify, requiredEvidence } from "../risk-class.ts";
import { reviewWithAgent } from "./agent.ts";
import { changedFiles, shownLines } from "./diff.ts";
import { readPullRequest } from "./github.ts";
import { requireFiles } from "./partial-clone.ts";
import { findRange } from "./range.ts";

export interface ReviewOptions {
  /** By default `dev`, else the main branch. */
  base?: string;
  /** By default `HEAD`. */
  head?: string;
  /** The number of a pull request, which gives the head and the default base. */
  pr?: number;
  /** A file of findings, or `-` for stdin, in place of the reviewer role. */
  findings?: string;
  /** `false` asks no agent. */
  reviewer?: boolean;
  agent?: string;
  /** Ends the reviewer's processes. The review then rejects with the signal's reason. */
  signal?: AbortSignal;
}

export async function review(context: Context, options: ReviewOptions): Promise<Review> {
  refuseContradictions(options);
  const { pr, agent, signal = new AbortController().signal } = options;
  // In a partial clone, a diff would otherwise fetch the blobs that it lacks into .git.
  const git = new Git(context.project.root, { ...context.env, GIT_NO_LAZY_FETCH: "1" }, { signal: options.signal });
  const pull = pr === undefined ? undefined : await readPullRequest(context, pr, signal);
  const range = await findRange(git, options, pull);
  const files = await changedFiles(git, range).catch(async (error: unknown) => {
    signal.throwIfAborted();
    await requireFiles(git, [range.mergeBase, range.base.commit, range.head.commit]);
    throw error;
  });
  const risk = classify(files);

  async function obtainReview(): Promise<AgentReview> {
    if (options.findings !== undefined) return reviewFromFile(context, options.findings);
    if (files.length === 0) return noReview("no committed change lies between the base and the head");
    if (options.reviewer === false) return noReview("the reviewer was turned off");
    return reviewWithAgent(context, { git, range, risk, pull }, { agent, signal });
  }

  const { reviewer, opinion } = await obtainReview();
  const redact = createRedactor(context.env);
  const findings = weigh(opinion, files, await shownLines(git, range, files, opinion.findings)).map((finding) => ({
    ...finding,
    message: redact.all(finding.message),
  }));
  const outcome = outcomeOf(reviewer, opinion.verdict, findings);
  const required = requiredEvidence(risk.class);
  return {
    schemaVersion: 1,
    outcome,
    ...range,
    metrics: measure(files),
    risk,
    requiredEvidence: required,
    reviewer,
    findings,
    files,
    pullRequest: pull ? pullRequestStatus(pull, required, objectionsOf({ outcome, findings })) : null,
  };
}

function refuseContradictions({ pr, head, agent, findings, reviewer }: ReviewOptions): void {
  if (pr !== undefined && !(Number.isSafeInteger(pr) && pr > 0))
    throw new KapiError("usage", "A pull request is named by its number.", "Give one, as in --pr 12.");
  if (pr !== undefined && head !== undefined)
    throw new KapiError("usage", "A pull request has a head of its own.", "Leave out --head or --pr.");
  if (agent !== undefined && (findings !== undefined || reviewer === false))
    throw new KapiError("usage", "No agent is asked with --findings or --no-reviewer.", "Leave out --agent.");
}

function reviewFromFile({ cwd, project, onProgress }: Context, given: string): AgentReview {
  const source = { kind: "findings file", path: given === "-" ? STDIN : resolve(cwd, given) };
  const data = parseData(source, readText(source));
  const { value, ignored } = validate(source, opinionSchema, Array.isArray(data) ? { findings: data } : data, "report");
  if (ignored.length > 0) onProgress(`Ignored in the findings file: ${someOf(ignored)}.`);
  return { reviewer: { kind: "file", path: given }, opinion: relativeTo(project.root, value) };
}
