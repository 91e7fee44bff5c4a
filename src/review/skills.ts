/** What a review applies, in this order. */
export const REVIEW_SKILLS = ["code-review", "code-simplifier"];
