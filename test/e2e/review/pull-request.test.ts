import { chmodSync, cpSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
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
const check = (conclusion, startedAt = "2026-01-01T10:00:00Z", workflowName = "CI") => ({
  __typename: "CheckRun",
  name: "test",
  workflowName,
  conclusion,
  startedAt,
});
const LATER = "2026-01-01T11:00:00Z";
const NOT_STARTED = "0001-01-01T00:00:00Z";
const byContributor = (login, state, oid = "head") => reviewBy(login, state, oid, "CONTRIBUTOR");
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
  ["did not pass", "current", { statusCheckRollup: [check("FAILURE", LATER), check("SUCCESS")] }],
  ["did not pass", "current", { statusCheckRollup: [check("FAILURE"), check("SUCCESS", LATER, "Nightly")] }],
  ["has not finished", "current", { statusCheckRollup: [check("FAILURE"), check("", NOT_STARTED)] }],
  ["requested on GitHub", "current", { reviewDecision: "CHANGES_REQUESTED" }],
  ...["CHANGES_REQUESTED", ""].map((reviewDecision) => [
    "requested by cy",
    "current",
    { reviewDecision, reviews: [reviewBy("ann", "APPROVED"), byContributor("cy", "CHANGES_REQUESTED")] },
  ]),
  ["0 approvals", "none", { reviews: [byContributor("cy", "APPROVED")] }],
  [
    "0 approvals",
    "stale",
    {
      reviewDecision: "APPROVED",
      reviews: [byContributor("cy", "APPROVED"), byContributor("di", "APPROVED", "earlier")],
    },
  ],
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

it.each([
  ["a failed check has passed since", { statusCheckRollup: [check("SUCCESS", LATER), check("FAILURE")] }],
  [
    "GitHub counts a private member's approval",
    { reviewDecision: "APPROVED", reviews: [byContributor("cy", "APPROVED")] },
  ],
  [
    "GitHub does not count an objection",
    { reviewDecision: "APPROVED", reviews: [reviewBy("ann", "APPROVED"), byContributor("cy", "CHANGES_REQUESTED")] },
  ],
])("is ready for dev when %s", (_, change) => {
  expect(pullRequestStatus({ ...readyAt("head"), ...change }, requiredEvidence("low"), []).obstacles).toEqual([]);
});

it("compares with the base that GitHub names, or with the branch where gh is too old to say", async () => {
  const project = changedProject(world);
  const baseRefOid = project.git("rev-parse", "HEAD");
  const pull = readyAt(project.commit("Add b", { "src/b.js": "b\n" }));
  const filesWith = async (answer) =>
    (await project.kapi("review", "--pr", "12", "--no-reviewer", withGh(project, answer).env)).files.map(
      ({ path }) => path,
    );
  expect(await filesWith(printing({ ...pull, baseRefOid }))).toEqual(["src/b.js"]);
  const refusal = `case "$*" in *baseRefOid*) echo 'Unknown JSON field: "baseRefOid"' >&2; exit 1;; esac`;
  expect(await filesWith(`${refusal}\n${printing(pull)}`)).toEqual(["src/a.js", "src/b.js"]);
});

it.each(["blob:none", "tree:0"])(
  "says what to fetch in a clone with the filter %s, until the review works",
  async (filter) => {
    const project = changedProject(world);
    const clone = join(project.stage, "clone");
    project.git("config", "uploadpack.allowFilter", "true");
    project.git("clone", "--quiet", "--no-local", `--filter=${filter}`, "--branch=dev", project.root, clone);
    cpSync(join(project.root, ".ilchul"), join(clone, ".ilchul"), { recursive: true });
    const baseRefOid = project.commit("Move the base", { "src/b.js": "b\n" });
    const head = project.commit("Add c", { "src/c.js": "c\n" });
    project.git("update-ref", "refs/pull/12/head", head);
    const gh = withGh(project, printing({ ...readyAt(head), baseRefOid }));
    const review = () => project.kapi("review", "--from", clone, "--pr", "12", gh.env);
    for (const lack of [/head.*base/, /partial clone/]) {
      const { error } = await review();
      expect(error).toMatchObject({ code: "not_fetched", message: expect.stringMatching(lack) });
      await execa("sh", ["-c", error.next], { cwd: clone, env: world.env, extendEnv: false });
    }
    expect(await review()).toMatchObject({ exit: 0, outcome: "passed", files: [{ path: "src/c.js" }] });
  },
);

it("asks two people to approve a critical change", () => {
  const isReady = (...logins) =>
    pullRequestStatus(
      { ...readyAt("head"), reviews: logins.map((login) => reviewBy(login, "APPROVED")) },
      requiredEvidence("critical"),
      [],
    ).readyForDev;
  expect([isReady("ann", "ann"), isReady("ann", "bo")]).toEqual([false, true]);
});
