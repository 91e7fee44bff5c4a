import * as z from "zod";
import { count, someOf } from "../text/text.ts";
import type { Requirement } from "./risk-class.ts";

const reviewSchema = z.object({
  author: z.object({ login: z.string() }).nullish(),
  authorAssociation: z.string(),
  state: z.string(),
  commit: z.object({ oid: z.string() }).nullish(),
});

/** A check run has a `name` and, once it ends, a `conclusion`. A commit status has a `context` and a `state`. */
const checkSchema = z.object({
  name: z.string().nullish(),
  conclusion: z.string().nullish(),
  context: z.string().nullish(),
  state: z.string().nullish(),
});

/** Its keys are the fields that `gh pr view --json` is asked for. */
export const pullRequestSchema = z.object({
  number: z.number(),
  title: z.string(),
  body: z.string(),
  url: z.string(),
  state: z.string(),
  isDraft: z.boolean(),
  mergeable: z.string(),
  baseRefName: z.string(),
  headRefName: z.string(),
  headRefOid: z.string(),
  reviewDecision: z.string().nullable(),
  reviews: z.array(reviewSchema).nullable(),
  statusCheckRollup: z.array(checkSchema).nullable(),
});

export type PullRequest = z.infer<typeof pullRequestSchema>;
type GitHubReview = z.infer<typeof reviewSchema>;

export interface PullRequestStatus extends Pick<PullRequest, "number" | "title" | "url"> {
  /** Whether its reviews on GitHub are of the head commit, only of earlier ones, or absent. */
  review: "current" | "stale" | "none";
  readyForDev: boolean;
  obstacles: string[];
}

/** Anyone can approve a public pull request. */
const INSIDERS = ["OWNER", "MEMBER", "COLLABORATOR"];
const PASSED = ["SUCCESS", "NEUTRAL", "SKIPPED"];
const UNFINISHED = ["", "PENDING", "EXPECTED"];

/** `objections` are those of Kapi's own review. */
export function pullRequestStatus(
  pull: PullRequest,
  required: readonly Requirement[],
  objections: readonly string[],
): PullRequestStatus {
  const needs = (id: Requirement["id"]): boolean => required.some((requirement) => requirement.id === id);
  const reviews = effectiveReviews(pull);
  const current = reviews.filter(({ commit }) => commit?.oid === pull.headRefOid);
  const approvals = current.filter(({ state }) => state === "APPROVED").length;
  const wanted = needs("second_approval") ? 2 : 1;
  const objectors = reviews.filter(({ state }) => state === "CHANGES_REQUESTED").map(loginOf);
  const obstacles = [
    pull.state !== "OPEN" && `it is ${pull.state.toLowerCase()}`,
    pull.isDraft && "it is a draft",
    pull.baseRefName !== "dev" && `it targets ${pull.baseRefName}, not dev`,
    pull.mergeable === "CONFLICTING" && `it conflicts with ${pull.baseRefName}`,
    pull.mergeable === "UNKNOWN" && "GitHub has not worked out whether it merges",
    ...checkObstacles(pull, needs("checks")),
    objectors.length > 0 && `changes are requested by ${someOf(objectors)}`,
    approvals < wanted
      ? `the head commit has ${count(approvals, "approval")}, and needs ${wanted}`
      : pull.reviewDecision === "REVIEW_REQUIRED" && "the branch's rules ask for a further review",
    ...objections,
  ].filter((obstacle) => obstacle !== false);
  const review = current.length > 0 ? "current" : reviews.length > 0 ? "stale" : "none";
  return {
    number: pull.number,
    title: pull.title,
    url: pull.url,
    review,
    readyForDev: obstacles.length === 0,
    obstacles,
  };
}

function loginOf({ author }: GitHubReview): string {
  return author?.login || "a deleted account";
}

/** The latest review of each owner, member or collaborator. A comment withdraws neither an approval nor a request for changes. */
function effectiveReviews({ reviews }: PullRequest): GitHubReview[] {
  const decisive = (reviews ?? []).filter(
    ({ state, authorAssociation }) => INSIDERS.includes(authorAssociation) && !["COMMENTED", "PENDING"].includes(state),
  );
  const latest = new Map(decisive.map((review) => [loginOf(review), review]));
  return [...latest.values()].filter(({ state }) => state !== "DISMISSED");
}

function checkObstacles({ statusCheckRollup }: PullRequest, required: boolean): string[] {
  const checks = (statusCheckRollup ?? []).map(({ name, context, conclusion, state }) => ({
    name: name || context,
    outcome: conclusion || state || "",
  }));
  const open = checks
    .filter(({ outcome }) => !PASSED.includes(outcome))
    .map(
      ({ name, outcome }) => `the check ${name} ${UNFINISHED.includes(outcome) ? "has not finished" : "did not pass"}`,
    );
  const unproved = required && open.length === 0 && !checks.some(({ outcome }) => outcome === "SUCCESS");
  return unproved ? ["no check has run on the head commit"] : open;
}
