import * as z from "zod";
import { count, someOf } from "../text/text.ts";
import { checkObstacles, checkSchema } from "./pull-checks.ts";
import type { Requirement } from "./risk-class.ts";

const reviewSchema = z.object({
  author: z.object({ login: z.string() }).nullish(),
  authorAssociation: z.string(),
  state: z.string(),
  commit: z.object({ oid: z.string() }).nullish(),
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
  /** Older versions of gh lack it. */
  baseRefOid: z.string().optional(),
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
    ...checkObstacles(pull.statusCheckRollup ?? [], needs("checks")),
    objectors.length > 0
      ? `changes are requested by ${someOf(objectors)}`
      : pull.reviewDecision === "CHANGES_REQUESTED" && "changes are requested on GitHub",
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

/** Each person's latest review. A comment withdraws neither an approval nor a request for changes. */
function latestReviews({ reviews }: PullRequest): GitHubReview[] {
  const decisive = (reviews ?? []).filter(({ state }) => !["COMMENTED", "PENDING"].includes(state));
  return [...new Map(decisive.map((review) => [loginOf(review), review])).values()];
}

/**
 * The reviews that count. A private member of an organisation appears as a contributor, so the association alone would
 * drop theirs. `reviewDecision` is GitHub's own verdict, from those who may write to the repository.
 */
function effectiveReviews(pull: PullRequest): GitHubReview[] {
  const { reviewDecision, headRefOid } = pull;
  const latest = latestReviews(pull);
  const isInsider = ({ authorAssociation }: GitHubReview): boolean => INSIDERS.includes(authorAssociation);
  const mayObject = (review: GitHubReview): boolean =>
    isInsider(review) ||
    reviewDecision === "CHANGES_REQUESTED" ||
    (!reviewDecision && review.authorAssociation === "CONTRIBUTOR");
  const objections = latest.filter((review) => review.state === "CHANGES_REQUESTED" && mayObject(review));
  const approvals = latest.filter(({ state }) => state === "APPROVED");
  if (reviewDecision !== "APPROVED" || approvals.some(isInsider))
    return [...objections, ...approvals.filter(isInsider)];
  // One of these counts, and GitHub does not say which. So a stale one stands for them, if there is any.
  const vouchedFor = approvals.find(({ commit }) => commit?.oid !== headRefOid) ?? approvals[0];
  return vouchedFor ? [...objections, vouchedFor] : objections;
}
