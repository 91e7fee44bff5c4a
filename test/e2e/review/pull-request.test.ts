import { chmodSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { execa } from "execa";
import { expect, it } from "vitest";
import { pullRequestStatus } from "../../../src/review/pull-request.ts";
import { requiredEvidence } from "../../../src/review/risk-class.ts";
import { packagePath } from "../../../src/system/paths.ts";
import { useWorld } from "../../support/world.ts";
import { changedProject } from "./change.ts";

const world = useWorld({ embedded: true });

const reviewBy = (login, state, oid = "head", authorAssociation = "MEMBER") => ({
  author: { login },
  authorAssociation,
  state,
  commit: { oid },
});
const check = (conclusion) => ({ __typename: "CheckRun", name: "test", conclusion });
const readyAt = (head) => ({
  number: 12,
  title: "Spell out twenty",
  body: "",
  url: "https://example.invalid/pull/12",
  state: "OPEN",
  isDraft: false,
  mergeable: "MERGEABLE",
  baseRefName: "dev",
  headRefName: "work",
  headRefOid: head,
  reviewDecision: "",
  reviews: [reviewBy("ann", "APPROVED", head), reviewBy("ann", "COMMENTED", head)],
  statusCheckRollup: [check("SUCCESS"), { __typename: "StatusContext", context: "lint", state: "SUCCESS" }],
});

/** Puts on PATH a script named gh, which records its arguments and then runs `answer`. */
function withGh(project, answer) {
  const gh = project.file("bin/gh", `#!/bin/sh\necho "$@" >> "$0.calls"\n${answer}\n`);
  chmodSync(gh, 0o755);
  return { env: { PATH: `${dirname(gh)}:${world.env.PATH}` }, calls: () => readFileSync(`${gh}.calls`, "utf8") };
}

const printing = (pull) => `echo '${JSON.stringify(pull)}'`;

it("reviews a pull request from a checkout of its base, with one call that reads", async () => {
  const project = changedProject(world);
  const gh = withGh(project, printing(readyAt(project.git("rev-parse", "HEAD"))));
  project.git("switch", "--quiet", "dev");
  expect(await project.kapi("review", "--pr", "12", gh.env)).toMatchObject({
    exit: 0,
    files: [{ path: "src/a.js" }],
    pullRequest: { review: "current", readyForDev: true, obstacles: [] },
  });
  expect(gh.calls()).toMatch(/^pr view 12 --json [\w,]+\n$/);
  expect(project.calls()[0].prompt).toContain("Spell out twenty");
});

it("does the same as kapi-review github-pr, where a blocker keeps it from dev", async () => {
  const project = changedProject(world);
  const gh = withGh(project, printing(readyAt(project.git("rev-parse", "HEAD"))));
  const { exitCode, stdout } = await execa(
    process.execPath,
    [
      packagePath("bin/kapi-review.js"),
      "github-pr",
      "12",
      "--findings",
      project.file("f.yaml", "- {severity: blocker, message: No.}"),
    ],
    { cwd: project.root, env: { ...world.env, ...gh.env }, extendEnv: false, reject: false },
  );
  expect(exitCode).toBe(1);
  expect(stdout).toMatch(/not ready for dev.*for the current head.*found 1 blocker/s);
});

it.each([
  ["not_fetched", printing(readyAt("1".repeat(40)))],
  ["gh_failed", "echo 'Not logged in' >&2; exit 4"],
  ["gh_failed", "echo '<html>'"],
])("refuses with %s (%#)", async (code, answer) => {
  const project = changedProject(world);
  expect(await project.kapi("review", "--pr", "12", withGh(project, answer).env)).toMatchObject({
    exit: 2,
    error: { code },
  });
});

it.each([
  ["it is a draft", "current", { isDraft: true }],
  ["it is merged", "current", { state: "MERGED" }],
  ["targets main", "current", { baseRefName: "main" }],
  ["conflicts", "current", { mergeable: "CONFLICTING" }],
  ["did not pass", "current", { statusCheckRollup: [check("FAILURE")] }],
  ["has not finished", "current", { statusCheckRollup: [check("")] }],
  ["no check has run", "current", { statusCheckRollup: [check("SKIPPED")] }],
  ["further review", "current", { reviewDecision: "REVIEW_REQUIRED" }],
  ["0 approvals", "stale", { reviews: [reviewBy("ann", "APPROVED", "earlier")] }],
  ["0 approvals", "none", { reviews: [reviewBy("stranger", "APPROVED", "head", "NONE")] }],
  ["0 approvals", "none", { reviews: [reviewBy("ann", "APPROVED"), reviewBy("ann", "DISMISSED")] }],
  [
    "requested by bo",
    "current",
    { reviews: [reviewBy("bo", "CHANGES_REQUESTED", "earlier"), reviewBy("ann", "APPROVED")] },
  ],
])("is not ready for dev: %s, with review %s", (obstacle, review, change) => {
  const standing = pullRequestStatus({ ...readyAt("head"), ...change }, requiredEvidence("low"), []);
  expect(standing).toMatchObject({ review, readyForDev: false, obstacles: [expect.stringContaining(obstacle)] });
});

it("asks two people to approve a critical change", () => {
  const isReady = (...logins) =>
    pullRequestStatus(
      { ...readyAt("head"), reviews: logins.map((login) => reviewBy(login, "APPROVED")) },
      requiredEvidence("critical"),
      [],
    ).readyForDev;
  expect([isReady("ann", "ann"), isReady("ann", "bo")]).toEqual([false, true]);
});
