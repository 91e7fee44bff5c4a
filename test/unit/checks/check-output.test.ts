import { expect, it } from "vitest";
import { commandsNotRun } from "../../../src/checks/command-chain.ts";
import { programOf, startFailureIn } from "../../../src/checks/start-failure.ts";

it.each([
  ["/bin/bash: line 1: pytest: command not found", { missing: "pytest", file: undefined }],
  ["sh: 1: jest: not found", { missing: "jest", file: undefined }],
  ["/bin/bash: line 1: ./ci/test.sh: No such file or directory", { missing: "ci/test.sh", file: "ci/test.sh" }],
  ["/bin/bash: line 1: ./ci/test.sh: Permission denied", { missing: "ci/test.sh", file: "ci/test.sh" }],
  ["ci/test.sh: line 4: bats: command not found", { missing: "bats", file: "ci/test.sh" }],
  ["/usr/bin/python3: No module named pytest", { missing: "pytest" }],
  ["/usr/bin/env: ‘ruby’: No such file or directory", { missing: "ruby" }],
  ["make: go: No such file or directory", { missing: "go" }],
  ["make: *** No rule to make target 'test'.  Stop.", { missing: "test", file: "Makefile" }],
  ['npm error Missing script: "test"', { missing: "test", file: "package.json" }],
  ["pluggy._manager.PluginValidationError: Plugin 'old' for hook 'pytest_collect_file'", { missing: "old" }],
  ["pytest: error: unrecognized arguments: --cov=app", { missing: "--cov" }],
  ["error: no such command: `nextest`", { missing: "nextest" }],
  ["Error: Cannot find module '/w/ci/test.sh'", { missing: "ci/test.sh", file: "ci/test.sh" }],
])("knows that a check could not start from %s", (line, expected) => {
  expect(startFailureIn(line, "run ci/test.sh", "/w")).toMatchObject(expected);
});

it.each([
  "ModuleNotFoundError: No module named 'app.parser'",
  "Error: Cannot find module '/w/src/parser.js'",
  "cat: a.txt: No such file or directory",
  "make: *** No rule to make target 'new.c', needed by 'test'.  Stop.",
  "AssertionError: user 7: not found",
])("takes %s for a failure of the code", (line) => expect(startFailureIn(line, "npm test", "/w")).toBeUndefined());

it("finds the program that the shell will look up", () => {
  const commands = ["pytest -q", "cd a && x", "./run", "A=1 x", "f () { :; }", "tox"];
  expect(commands.map(programOf)).toEqual(["pytest", undefined, undefined, undefined, undefined, "tox"]);
});

const scripts = (all) => JSON.stringify({ scripts: all });

it.each([
  ["pytest && mypy . && echo 'a && b'", {}, ["mypy .", "echo 'a && b'"]],
  ["ruff check && pytest", {}, []],
  ["pytest unit && pytest e2e && mypy", {}, ["mypy"]],
  ["npm test", { "package.json": scripts({ pretest: "tsc", test: "mocha && tsd", posttest: "xo" }) }, ["tsd", "xo"]],
  [
    "cd web && npm test",
    { "web/package.json": scripts({ test: "run-s lint unit types", lint: "xo", unit: "jest", types: "tsc" }) },
    ["tsc"],
  ],
  [
    "make test",
    { Makefile: "test: unit lint\r\n\t@echo done\r\nunit:\r\n\t@go test ./...\r\nlint:\r\n\tgo vet\r\n" },
    ["go vet"],
  ],
  ["npm test", { "package.json": scripts({ test: "npm test" }) }, []],
])("names what never ran after the tests of %s failed", (command, files, expected) => {
  const report = { runners: [], errors: [], tests: [{ id: "t", status: "failed", file: "e2e/test_a.py" }] };
  expect(commandsNotRun(command, { exitCode: 1, report }, (path) => files[path])).toEqual(expected);
});
