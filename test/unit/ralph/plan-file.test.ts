import { mkdtempSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { sourceSection } from "../../../src/modes/ralph/import/source.ts";
import { readPlanFile } from "../../../src/modes/ralph/io/plan-file.ts";
import { remove, writeFile } from "../../../src/system/files.ts";

const base = mkdtempSync(join(tmpdir(), "kapi-plans-"));
afterAll(() => remove(base));

/** Reads the first of the files. */
function read(files, root = mkdtempSync(join(base, "project-"))) {
  for (const [name, content] of Object.entries(files)) writeFile(join(root, name), content as string);
  return readPlanFile({ kind: "plan", path: join(root, Object.keys(files)[0]) }, root);
}

const bead = (id) => JSON.stringify({ id, title: id, status: "open", issue_type: "task" });

it.each([
  ["issues.txt", `${bead("a")}\n\n${bead("b")}\n`, "beads"],
  ["issues.jsonl", `${bead("a")}\n`, "beads"],
  ["plan.md", '[{"description": "a", "passes": false}]', "feature list"],
  ["plan.md", "Here it is:\n\n```yaml\ntasks:\n- {id: a, title: A}\n```\n", "Kapi, in a code block"],
  ["plan.json", '```json\n{"userStories": [{"id": "a", "title": "A"}]}\n```', "prd.json, in a code block"],
  ["plan.md", '## Step 1: Run it\n```json\n{"tasks": [{"id": "a", "title": "A"}]}\n```', "Markdown phases"],
  ["PLAN", "## Phase 1: A\nDo it.", "Markdown phases"],
  ["list", "- title: A\n", "task list"],
])("recognises %s by its content (%#)", (name, content, format) => {
  expect(read({ [name]: content }).source.format).toBe(format);
});

it("points to --goal-file for a document with no tasks, and names a broken line of JSON", () => {
  expect(() => read({ "idea.md": "# Idea\n\nMake it fast." })).toThrow(
    expect.objectContaining({ next: expect.stringContaining("--goal-file") }),
  );
  expect(() => read({ "issues.jsonl": `${bead("a")}\n${bead("b")}\n<<<<<<< HEAD\n` })).toThrow("line 3 is not a JSON");
});

it("takes the tag that Task Master is working on", () => {
  const tag = { tasks: [{ id: 1, title: "A", status: "pending" }] };
  const { source } = read({
    ".taskmaster/tasks/tasks.json": JSON.stringify({ master: tag, next: tag }),
    ".taskmaster/state.json": '{"currentTag": "next"}',
  });
  expect(sourceSection(source)).toContain(
    "- Format: Task Master, tag next\n- Taken: 1 task and 0 criteria\n- Skipped: 0 finished items\n- Left out, 1 item: in the tag master\n  - 1: A",
  );
});

it("copies the known documents beside a plan, but no link, and no folder of a repository's root", () => {
  const root = mkdtempSync(join(base, "project-"));
  const files = {
    "tasks.md": "- [ ] A",
    "spec.md": "S",
    "notes.md": "N",
    "contracts/api.yaml": "C",
    "design.md": "\0\0\0",
  };
  symlinkSync("notes.md", join(root, "plan.md"));
  expect(read(files, root).source).toMatchObject({
    path: "tasks.md",
    documents: ["tasks.md", "spec.md", "contracts/api.yaml"],
    notCopied: ["design.md"],
  });
  expect(read({ ...files, ".git/HEAD": "" }).source.documents).toEqual(["tasks.md", "spec.md"]);
});
