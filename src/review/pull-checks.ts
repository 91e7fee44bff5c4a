import * as z from "zod";

/** A check run has a `name` and, once it ends, a `conclusion`. A commit status has a `context` and a `state`. */
export const checkSchema = z.object({
  name: z.string().nullish(),
  workflowName: z.string().nullish(),
  conclusion: z.string().nullish(),
  context: z.string().nullish(),
  state: z.string().nullish(),
  startedAt: z.string().nullish(),
});

type Check = z.infer<typeof checkSchema>;

const PASSED = ["SUCCESS", "NEUTRAL", "SKIPPED"];
const UNFINISHED = ["", "PENDING", "EXPECTED"];

/** What a pull request's checks hold against it. With `required`, at least one must have passed. */
export function checkObstacles(rollup: readonly Check[], required: boolean): string[] {
  const checks = latestRuns(rollup).map((check) => ({ name: check.name || check.context, outcome: outcomeOf(check) }));
  const open = checks
    .filter(({ outcome }) => !PASSED.includes(outcome))
    .map(
      ({ name, outcome }) => `the check ${name} ${UNFINISHED.includes(outcome) ? "has not finished" : "did not pass"}`,
    );
  const unproved = required && open.length === 0 && !checks.some(({ outcome }) => outcome === "SUCCESS");
  return unproved ? ["no check has run on the head commit"] : open;
}

function outcomeOf({ conclusion, state }: Check): string {
  return conclusion || state || "";
}

/** The rollup also lists the runs that a later one has replaced. Two workflows may each have a job of one name. */
function latestRuns(checks: readonly Check[]): Check[] {
  const keyOf = ({ workflowName, name, context }: Check): string => JSON.stringify([workflowName || "", name, context]);
  return checks.filter(
    (check) => !checks.some((other) => keyOf(other) === keyOf(check) && startOf(other) > startOf(check)),
  );
}

/** For a run that has not started, gh prints the year 1. One that is still queued is the newest. */
function startOf(check: Check): number {
  const started = Date.parse(check.startedAt ?? "");
  if (started > 0) return started;
  return UNFINISHED.includes(outcomeOf(check)) ? Infinity : 0;
}
