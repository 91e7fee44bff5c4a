import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { noReview, relativeTo } from "../../../src/review/agent-review.ts";
import { hunksOf, opinionSchema, weigh } from "../../../src/review/findings.ts";
import { kindOf, measure } from "../../../src/review/metrics.ts";
import { objectionsOf, outcomeOf } from "../../../src/review/outcome.ts";
import { pullRequestStatus } from "../../../src/review/pull-request.ts";
import { classify, RISK_CLASSES, requiredEvidence } from "../../../src/review/risk-class.ts";
import { effectiveVerdict } from "../../../src/review/verdict.ts";
import { forAll } from "../../support/properties.ts";

const file = (path, added = 1, keys = {}) => ({
  path,
  status: "M",
  kind: kindOf(path),
  added,
  removed: 0,
  binary: false,
  ...keys,
});
const sources = (count) => Array.from({ length: count }, (_, n) => file(`src/${n}.ts`));
const finding = (severity, keys = {}) => ({ severity, message: "Week 53 throws.", ...keys });

describe("metrics and risk", () => {
  it("counts each file by its path", () => {
    const files = [
      file("src/build/a.ts", 1),
      file("AGENTS.md", 2),
      file("a.test.ts", 4),
      file("README.md", 8),
      file("dist/a.js", 16),
      file("yarn.lock", 32),
    ];
    expect(measure(files)).toMatchObject({
      source: { added: 3 },
      tests: { added: 4 },
      docs: { added: 8 },
      generated: { added: 48 },
      total: { files: 6, added: 63 },
    });
  });

  it.each([
    ["only docs", "trivial", [file("docs/auth.md", 900)]],
    ["50 lines in 3 files", "low", [file("a.ts", 48), ...sources(2)]],
    ["51 lines", "standard", [file("a.ts", 51)]],
    ["4 files", "standard", sources(4)],
    ["size alone", "standard", [file("a.ts", 9000), ...sources(30)]],
    ["a lock file", "standard", [file("yarn.lock")]],
    ["a removed test", "standard", [file("a.test.ts", 0, { status: "D" })]],
    ["a rename out of a sensitive folder", "high", [file("src/a.ts", 0, { from: "src/auth/a.ts" })]],
    ["400 sensitive lines", "high", [file("src/auth/a.ts", 400)]],
    ["401 sensitive lines", "critical", [file("src/auth/a.ts", 401)]],
    ["two sensitive subjects", "critical", [file("src/auth/a.ts"), file("AGENTS.md")]],
  ])("rates %s as %s", (_, risk, files) => expect(classify(files).class).toBe(risk));

  it("never lowers the class when a file is added", () => {
    const anyFile = fc
      .tuple(fc.constantFrom("a.md", "a.ts", "a.test.ts", "yarn.lock", ".env", "Dockerfile"), fc.nat(300))
      .map((args) => file(...args));
    const rank = (files) => RISK_CLASSES.indexOf(classify(files).class);
    forAll(fc.array(anyFile, { maxLength: 3 }), anyFile, (files, added) =>
      expect(rank([...files, added])).toBeGreaterThanOrEqual(rank(files)),
    );
  });

  it("adds each class's evidence to that of the classes below", () => {
    const ids = ["review", "checks", "tests", "approval", "rollback", "second_approval"];
    expect(RISK_CLASSES.map((risk) => requiredEvidence(risk).map(({ id }) => id))).toEqual(
      [1, 2, 3, 5, 6].map((count) => ids.slice(0, count)),
    );
  });
});

describe("findings", () => {
  const changed = file("src/a.ts");
  const shown = new Map([[changed.path, hunksOf("@@ -10,6 +10,7 @@\n", changed)]]);

  it("marks a finding outside the diff, and keeps its severity", () => {
    const findings = [
      ["b/src/a.ts", 16],
      ["src/a.ts", 17],
      ["src/b.ts", 10],
    ].map(([file, line]) => finding("major", { file, line }));
    expect(weigh({ findings }, [changed], shown)).toMatchObject(
      [false, true, true].map((outsideDiff) => ({ severity: "major", outsideDiff })),
    );
  });

  it("demotes a blocker with a confidence under 0.5, and lets no approval stand beside a surer one", () => {
    const [unsure, sure] = [0.49, 0.5].map((confidence) => finding("blocker", { confidence }));
    expect(weigh({ findings: [unsure, sure] }, [], shown)).toMatchObject([
      { severity: "blocker", demoted: false },
      { severity: "question", demoted: true },
    ]);
    expect(
      [unsure, sure, finding("blocker")].map((one) => effectiveVerdict({ verdict: "approve", findings: [one] })),
    ).toEqual(["approve", "revise", "revise"]);
  });

  it.each([
    ["passed", "approve", ["minor", "question"], 0],
    ["changes_requested", "approve", ["major"], 1],
    ["changes_requested", "revise", [], 1],
    ["blocked", "approve", ["blocker"], 1],
    ["blocked", "block", [], 1],
  ])("is %s with the verdict %s and findings %j", (outcome, verdict, severities, objections) => {
    const findings = weigh({ verdict, findings: severities.map((severity) => finding(severity)) }, [], shown);
    expect(outcomeOf({ kind: "file" }, verdict, findings)).toBe(outcome);
    expect(objectionsOf({ outcome, findings })).toHaveLength(objections);
  });

  it("takes neither a missing reviewer nor an empty file for a clean review", () => {
    expect(outcomeOf(noReview("No agent.").reviewer, undefined, [])).toBe("unreviewed");
    expect([{}, { findings: [] }].map((given) => opinionSchema.safeParse(given).success)).toEqual([false, true]);
  });

  it("makes paths below the reviewer's folder relative, and no others", () => {
    const findings = ["/repo/a.ts", "/repo2/a.ts"].map((file) => finding("minor", { file }));
    expect(relativeTo("/repo", { findings }).findings).toMatchObject([{ file: "a.ts" }, { file: "/repo2/a.ts" }]);
  });
});

describe("a pull request", () => {
  const review = (state, keys = {}) => ({
    author: { login: "ann" },
    authorAssociation: "MEMBER",
    state,
    commit: { oid: "head" },
    ...keys,
  });
  const READY = {
    state: "OPEN",
    isDraft: false,
    mergeable: "MERGEABLE",
    baseRefName: "dev",
    headRefOid: "head",
    reviews: [review("APPROVED")],
    statusCheckRollup: [{ name: "ci", conclusion: "SUCCESS" }],
  };
  const status = (keys, risk = "low") => pullRequestStatus({ ...READY, ...keys }, requiredEvidence(risk), []);

  it("is ready with an approval of its head and a passed check, whatever comments follow", () => {
    expect(status({ reviews: [review("APPROVED"), review("COMMENTED")] })).toMatchObject({
      readyForDev: true,
      review: "current",
    });
    expect(status({ statusCheckRollup: [] }, "trivial").readyForDev).toBe(true);
  });

  it.each([
    ["is a draft", { isDraft: true }],
    ["targets main", { baseRefName: "main" }],
    ["has no check", { statusCheckRollup: [] }],
    ["has an unfinished check", { statusCheckRollup: [{ name: "ci" }] }],
    ["was approved by an outsider", { reviews: [review("APPROVED", { authorAssociation: "NONE" })] }],
    ["was approved at an earlier commit", { reviews: [review("APPROVED", { commit: { oid: "old" } })] }],
    ["is critical, and one person approved twice", { reviews: [review("APPROVED"), review("APPROVED")] }, "critical"],
  ])("is not ready when it %s", (_, keys, risk = "low") => {
    expect(status(keys, risk)).toMatchObject({ readyForDev: false, obstacles: [expect.any(String)] });
  });
});
