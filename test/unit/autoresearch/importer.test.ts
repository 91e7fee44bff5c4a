import { mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { importPiAutoresearch } from "../../../src/modes/autoresearch/io/pi-autoresearch.ts";
import { remove, writeFile } from "../../../src/system/files.ts";

function imported(prompt, { script = "run", tracked = [] } = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "kapi-import-")));
  onTestFinished(() => remove(root));
  writeFile(join(root, "auto/autoresearch.md"), prompt);
  writeFile(join(root, "auto/autoresearch.sh"), script);
  return importPiAutoresearch(join(root, "auto"), { project: { root }, onProgress() {} }, tracked).contract;
}

it.each([
  "- **Primary (target)**: `ms` (lower is better)",
  "- **Primary**: ms (lower is better)",
  "Primary metric: ms, lower is better",
  "**Primary metric (to optimise):** total time `ms`. Lower is better.",
  "## Primary metric\n\n`ms` (lower is better)",
  "Our primary goal is speed. For ops, higher is better.\n\n| Primary | ms | lower is better |",
])("finds the metric and its direction in %j", (prompt) => {
  expect(imported(prompt)).toMatchObject({ metric: "ms", direction: "lower" });
});

const PROMPT = "Primary: ms, lower is better\n## Files in Scope\n- `lib/*.rb`\n- `new.rb`\n## Off Limits\n- `lib/x.rb`";

it("starts paths and the script from the root, if that is where they are", () => {
  expect(imported(PROMPT, { script: "ruby perf/run.rb", tracked: ["lib/x.rb", "perf/run.rb"] })).toMatchObject({
    files: ["lib/*.rb", "new.rb"],
    protect: ["lib/x.rb", "auto/.auto/**", "auto/autoresearch.*"],
    benchmark: expect.stringMatching(/^mkdir -p auto\n.*\nbash auto\/autoresearch.sh$/s),
  });
});

it("prefers the folder's own files", () => {
  expect(imported(PROMPT, { tracked: ["lib/x.rb", "auto/lib/x.rb"] })).toMatchObject({
    files: ["auto/lib/*.rb", "auto/new.rb"],
    benchmark: expect.stringMatching(/^cd .\/auto\n/),
  });
});
