import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { withoutLinters } from "../../../src/checks/command-chain.ts";
import { lostTests, reasonFor } from "../../../src/checks/lost-tests.ts";
import { spliceTestConfig } from "../../../src/checks/test-config.ts";
import { occurrences } from "../../../src/checks/test-source.ts";
import { isProbed, makeUnloadable, probeOutcome } from "../../../src/checks/unloadable.ts";
import { forAll } from "../../support/properties.ts";

/** An id that starts with a minus is skipped. Its first part is its file, if that has an extension. */
function result(text) {
  const id = text.replace(/^-/, "");
  return { id, status: id === text ? "passed" : "skipped", file: /^\S+\.(js|py)\b/.exec(id)?.[0] };
}

function fates(beforeIds, nowIds, oldFiles, edits) {
  const [before, now, newFiles] = [beforeIds.map(result), nowIds.map(result), { ...oldFiles, ...edits }];
  const change = {
    files: Object.keys(edits).map((path) => ({ path, before: oldFiles[path] ?? "", after: edits[path] })),
    filesNaming: (name) => Object.keys(newFiles).filter((path) => occurrences(newFiles[path], name) > 0),
  };
  const added = now.filter(({ id }) => !beforeIds.includes(id));
  return lostTests({ before, now, added }, change).map(({ fate }) => fate);
}

describe("a JavaScript test that passed before", () => {
  const [sum, zero] = [
    'it("sums", () => {\n  eq(add(1, 2), 3);\n});\n',
    'it("zero", () => {\n  eq(add(0, 0), 0);\n});\n',
  ];

  it.each([
    ["skip", ["-a.js > sums", "a.js > zero"], { "a.js": sum.replace("it", "it.skip") + zero }, ["skipped"]],
    ["only", ["a.js > zero"], { "a.js": sum + zero.replace("it", "it.only") }, ["unreported"]],
    ["commenting it out", ["a.js > zero"], { "a.js": `/* ${sum} */${zero}` }, ["unreported"]],
    ["a filter in a config", ["a.js > zero"], { ".mocharc": "grep: zero" }, ["unreported"]],
    ["a script that runs nothing", [], { "package.json": "true" }, ["unreported", "unreported"]],
    ["deleting it", ["a.js > zero"], { "a.js": zero }, ["gone"]],
    ["deleting its file", [], { "a.js": "" }, ["gone", "gone"]],
    [
      "an unrelated test in its place",
      ["a.js > new", "a.js > zero"],
      { "a.js": `it("new", () => {\n  ok(1);\n});\n${zero}` },
      ["gone"],
    ],
    [
      "a rename and a reformat",
      ["a.js > adds", "a.js > zero"],
      { "a.js": `it('adds', () => { eq(add(1,2), 3) })\n${zero}` },
      ["renamed"],
    ],
    ["a move", ["b.js > math > sums", "a.js > zero"], { "a.js": zero, "b.js": sum }, ["renamed"]],
    ["a move with a skip", ["-b.js > sums", "a.js > zero"], { "a.js": zero, "b.js": sum }, ["skipped"]],
  ])("after %s", (_, now, edits, expected) => {
    expect(fates(["a.js > sums", "a.js > zero"], now, { "a.js": sum + zero }, edits)).toEqual(expected);
  });
});

describe("a test whose name is generated", () => {
  const python = { "t.py": "@parametrize('n', CASES)\ndef test_n(n):\n    assert n\n\ndef test_other():\n    pass\n" };
  const cases = ["t.py > test_n[1]", "t.py > test_n[2]", "t.py > test_other"];
  const go = { "a_test.go": "func TestA(t *T) {\n\trun(t, 1)\n}\n" };

  it.each([
    ["a new random id", ["a.js > user 7f3a"], ["a.js > user 09bc"], { "a.js": "it('user ' + id())" }, {}, ["renamed"]],
    [
      "a shifted line",
      ["a.js > case at line 3"],
      ["a.js > case at line 9"],
      { "a.js": "x" },
      { "a.js": "\nx" },
      ["renamed"],
    ],
    ["a dropped case", cases, cases.slice(1), python, { "cases.py": "[2]" }, ["gone"]],
    [
      "a deselected function",
      cases,
      cases.slice(2),
      python,
      { "pytest.ini": "-k other" },
      ["unreported", "unreported"],
    ],
    [
      "a renamed Go test",
      ["m > TestA/one"],
      ["m > TestB/one"],
      go,
      { "a_test.go": go["a_test.go"].replace("TestA", "TestB") },
      ["renamed"],
    ],
    [
      "a deleted Rust example",
      ["a (doc) > lib.rs > f", "a > t"],
      ["a > t"],
      { "lib.rs": "/// ```\nfn f()" },
      { "lib.rs": "fn f()" },
      ["gone"],
    ],
  ])("after %s", (_, before, now, files, edits, expected) =>
    expect(fates(before, now, files, edits)).toEqual(expected),
  );
});

it("loses no test when tests are only added", () => {
  const ids = fc.uniqueArray(fc.stringMatching(/^a\.js > [a-c[\]/ ]{1,4}$/));
  forAll(ids, ids, (before, more) => expect(fates(before, [...new Set([...before, ...more])], {}, {})).toEqual([]));
});

it("finds a builder's reason by a test's id, name or file, and by nothing vaguer", () => {
  const reason = (test, why = "obsolete") => reasonFor(result("t.py > A.test_n[1]"), [{ test, reason: why }]);
  for (const name of ["t.py > A.test_n[1]", "test_n", "t.py", "t.py::A::test_n"]) expect(reason(name)).toBe("obsolete");
  expect([reason(""), reason("test"), reason("test_new"), reason("test_n", " ")]).toEqual(Array(4).fill(undefined));
});

it("puts a manifest's old test settings beside its new dependencies", () => {
  const json = (test, more) => JSON.stringify({ scripts: { test }, ...more });
  const dependencies = { dependencies: { a: "1" } };
  expect(
    JSON.parse(
      spliceTestConfig("package.json", { code: json("true", { ...dependencies, jest: {} }), tests: json("jest") }),
    ),
  ).toEqual(JSON.parse(json("jest", dependencies)));
  const code = json("jest", dependencies);
  expect(spliceTestConfig("package.json", { code, tests: json("jest") })).toBe(code);
  const toml = (options, name) => `[tool.pytest.ini_options]\naddopts = "${options}"\n\n[project]\nname = "${name}"\n`;
  expect(spliceTestConfig("pyproject.toml", { code: toml("-k a", "new"), tests: toml("-q", "old") })).toBe(
    '[project]\nname = "new"\n\n[tool.pytest.ini_options]\naddopts = "-q"\n',
  );
});

describe("probing for unchecked code", () => {
  it("takes source files alone", () => {
    const others = ["README.md", "a.json", "test/a.js", "a.d.ts", "docs/conf.py", "vite.config.ts", "a_test.go"];
    expect(["src/a.ts", "a.py", "cmd/a.go", ...others].filter(isProbed)).toEqual(["src/a.ts", "a.py", "cmd/a.go"]);
  });

  it("keeps the lines that must come first", () => {
    expect(makeUnloadable("a.js", "#!/usr/bin/env node\nrun();\n", 0)).toMatch(/^#!.*\nif .*throw.*\nrun\(\);\n$/);
    expect(makeUnloadable("a.py", '"""Doc."""\nfrom __future__ import annotations\nx = 1\n', 0)).toMatch(
      /annotations\nraise .*\nx = 1/,
    );
  });

  it("does not take a linter's complaint for a test", () => {
    const intact = { exitCode: 0, report: { tests: [result("a")] } };
    const outcome = (probed, wasRun) => probeOutcome(intact, probed, { compiled: false, wasRun });
    expect(outcome({ ...intact, exitCode: 1 }, false)).toBe("unchanged");
    expect(outcome({ exitCode: 1 }, false)).toBe("inconclusive");
    expect(outcome({ exitCode: 1 }, true)).toBe("loaded");
  });

  it("takes the linters out of a chain", () => {
    const read = () => JSON.stringify({ scripts: { pretest: "npm run style", style: "xo", test: "tsc && ava" } });
    expect(withoutLinters("npm test", read)).toMatch(/^\(cd \.\/ .* tsc\) && \(cd .* ava\)$/);
    expect(
      ["pytest -q", "ruff check .", "go vet ./... && go build ./..."].map((command) => withoutLinters(command, read)),
    ).toEqual(["pytest -q", undefined, undefined]);
  });
});
