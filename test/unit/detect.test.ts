import { expect, it } from "vitest";
import { findChecks, findSetup } from "../../src/checks/detect/commands.ts";
import { projectFiles } from "../../src/checks/detect/files.ts";

it.each([
  [
    { "package.json": '{"scripts":{"test":"vitest"}}', "pnpm-lock.yaml": "" },
    ["pnpm install --frozen-lockfile"],
    ["pnpm run test"],
  ],
  [{ "package.json": '{"scripts":{"test":"echo \\"Error: no test specified\\""}}' }, [], []],
  [{ "pyproject.toml": "[tool.pytest]", "uv.lock": "" }, ["uv sync --frozen"], ["uv run pytest"]],
  [{ "go.mod": "", Makefile: "test:\n" }, [], ["go test ./..."]],
  [{ Makefile: "test:\n" }, [], ["make test"]],
])("finds how to set up and check %j", (root, setup, checks) => {
  const tools = { isOnPath: () => true, hasPythonModule: () => true };
  const files = projectFiles(Object.keys(root), (name) => root[name], tools);
  expect([findSetup(files), findChecks(files)]).toEqual([setup, checks]);
});
