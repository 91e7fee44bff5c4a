import fc from "fast-check";
import { expect, it } from "vitest";
import { weigh } from "../../../src/review/findings.ts";
import { FILE_KINDS, kindOf, measure } from "../../../src/review/metrics.ts";
import { classify, RISK_CLASSES, requiredEvidence } from "../../../src/review/risk-class.ts";
import { forAll } from "../../support/properties.ts";

const changed = (path, added = 1, more = {}) => ({
  path,
  status: "M",
  kind: kindOf(path),
  added,
  removed: 0,
  binary: false,
  ...more,
});
const rank = (files) => RISK_CLASSES.indexOf(classify(files).class);

const ORDINARY = ["src/a.ts", "lib/b.py", "test/a.test.ts", "docs/auth.md", "dist/a.js", "package.json"];
const SENSITIVE = ["src/auth/login.ts", ".github/workflows/ci.yml", "db/migrations/1.sql", ".env", "AGENTS.md"];
const fileFrom = (paths) =>
  fc.tuple(fc.constantFrom(...paths), fc.nat(2000)).map(([path, added]) => changed(path, added));
const anyFile = fileFrom([...ORDINARY, ...SENSITIVE]);

it.each([
  ["docs/conf.py", "source"],
  ["docs/requirements.txt", "source"],
  [".ilchul/config.json", "source"],
  [".ilchul/skills/code-review/SKILL.md", "source"],
  ["pkg/a_test.go", "tests"],
  ["LICENSE", "docs"],
  ["docs/flow.png", "docs"],
  ["package-lock.json", "generated"],
  ["src/build/steps.ts", "source"],
  ["internal/target/pick.go", "source"],
  ["packages/a/dist/src/a.js", "generated"],
  ["src/generated/api.ts", "generated"],
])("counts %s as %s", (path, kind) => expect(kindOf(path)).toBe(kind));

it.each([
  ["trivial", [changed("docs/auth.md", 900)]],
  ["low", [changed("src/a.ts", 50), changed("dist/a.js", 9000), changed("test/a.js", 900)]],
  ["standard", [changed("src/a.ts", 51)]],
  ["standard", [changed("package-lock.json")]],
  ["standard", [changed("test/a.js", 0, { status: "D" })]],
  ["high", [changed("notes.md", 0, { status: "R", from: ".github/workflows/ci.yml" })]],
  ["critical", [changed("src/auth.ts"), changed("Dockerfile")]],
  ["critical", [changed("src/auth.ts"), changed("src/a.ts", 400)]],
])("rates a change %s (%#)", (risk, files) => expect(classify(files).class).toBe(risk));

it("ranks one sensitive line above any amount of other code", () =>
  forAll(fc.array(fileFrom(ORDINARY), { maxLength: 60 }), fc.constantFrom(...SENSITIVE), (files, path) =>
    expect(rank([changed(path)])).toBeGreaterThan(rank(files)),
  ));

it("never lowers the risk, or the evidence, for one more file", () =>
  forAll(fc.array(anyFile), anyFile, (files, file) => {
    const evidence = (some) => requiredEvidence(classify(some).class);
    expect(rank([...files, file])).toBeGreaterThanOrEqual(rank(files));
    expect(evidence([...files, file])).toEqual(expect.arrayContaining(evidence(files)));
  }));

it("counts every line under exactly one kind", () =>
  forAll(fc.array(anyFile), (files) => {
    const metrics = measure(files);
    expect(FILE_KINDS.reduce((sum, kind) => sum + metrics[kind].added, 0)).toBe(metrics.total.added);
  }));

it("drops no finding, and leaves as blockers exactly the confident ones", () => {
  const finding = fc.record({
    severity: fc.constantFrom("blocker", "major", "minor", "question"),
    message: fc.string(),
    file: fc.option(fc.constantFrom(...ORDINARY), { nil: undefined }),
    confidence: fc.option(fc.constantFrom(0, 0.49, 0.5, 1), { nil: undefined }),
  });
  forAll(fc.array(finding), (findings) => {
    const weighed = weigh({ findings }, [changed("src/a.ts")], new Map());
    const sure = findings.filter(({ severity, confidence = 1 }) => severity === "blocker" && confidence >= 0.5);
    expect(weighed).toHaveLength(findings.length);
    expect(weighed.filter(({ severity }) => severity === "blocker")).toMatchObject(sure);
  });
});
