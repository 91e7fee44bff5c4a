import { mkdtempSync, readFileSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { writeInstructions } from "../../../src/agents/claude-code-instructions.ts";
import { type ClaudeProject, claudeProjectAt } from "../../../src/agents/claude-code-project.ts";
import { makeFolder, remove, writeFile } from "../../../src/system/files.ts";
import { Git } from "../../../src/system/git.ts";

function folder(): string {
  const root = mkdtempSync(join(tmpdir(), "kapi-claude-project-"));
  onTestFinished(() => remove(root));
  return root;
}

async function projectOf(
  files: Record<string, string | Buffer>,
  links: Record<string, string> = {},
): Promise<ClaudeProject> {
  const root = folder();
  for (const [path, text] of Object.entries(files)) writeFile(join(root, path), text);
  for (const [path, target] of Object.entries(links)) {
    makeFolder(dirname(join(root, path)));
    symlinkSync(target, join(root, path));
  }
  const git = new Git(root, { PATH: process.env.PATH }, { config: ["user.name=T", "user.email=t@localhost"] });
  for (const args of [["init"], ["add", "."], ["commit", "-m", "Start"]]) await git.run(args);
  return claudeProjectAt(git, "HEAD");
}

function scopes({ instructions }: ClaudeProject): Record<string, string[]> {
  return Object.fromEntries(instructions.map(({ path, scope }) => [path, scope]));
}

test("imports are followed from their own folder, through cycles, and not from code or out of the commit", async () => {
  const project = await projectOf({
    "CLAUDE.md":
      "- See @docs/a.md, and @my\\ notes.md#top\n\n`@no.md` me@no.md @~/no.md @/no.md @../no.md @gone.md\n\n```\n@no.md\n```",
    "docs/a.md": "@./b_c_d.md",
    "docs/b_c_d.md": "@a.md",
    "my notes.md": "Notes",
    "no.md": "No",
  });
  expect(scopes(project)).toEqual({ "docs/a.md": [], "docs/b_c_d.md": [], "my notes.md": [] });
});

test("rules and nested files apply to their paths, and so do their imports", async () => {
  const project = await projectOf({
    ".claude/CLAUDE.md": "@../all.md",
    ".claude/rules/deep/api.md": '\ufeff---\r\npaths:\r\n  - "api/**"\r\n---\r\nAPI',
    ".claude/rules/broken.md": "---\npaths: [\n---\nBroken",
    "a/CLAUDE.md": "@../all.md @../some.md",
    "b/.claude/CLAUDE.md": "@../../some.md",
    "b/.claude/rules/ts.md": '---\npaths: "*.ts"\n---\nTS',
    "node_modules/x/CLAUDE.md": "Theirs",
    "all.md": "All",
    "some.md": "Some",
  });
  expect(scopes(project)).toEqual({
    ".claude/CLAUDE.md": [],
    ".claude/rules/broken.md": [],
    "all.md": [],
    ".claude/rules/deep/api.md": ["api/**"],
    "a/CLAUDE.md": ["a/**"],
    "b/.claude/CLAUDE.md": ["b/**"],
    "b/.claude/rules/ts.md": ["b/*.ts"],
    "some.md": ["a/**", "b/**"],
  });
});

test("links are followed within the commit", async () => {
  const links = { "CLAUDE.md": "AGENTS.md", ".claude/rules": "../shared/", "a/CLAUDE.md": "/AGENTS.md" };
  const { instructions } = await projectOf({ "AGENTS.md": "Agents", "shared/x.md": "Shared" }, links);
  expect(instructions).toEqual([
    { path: ".claude/rules/x.md", text: "Shared", scope: [] },
    { path: "CLAUDE.md", text: "Agents", scope: [] },
  ]);
});

test("only the deny rules are taken from the settings, in any encoding, and broken ones are refused", async () => {
  const settings = JSON.stringify({ hooks: {}, permissions: { allow: ["Bash"], deny: ["Read(.env)"] } });
  expect(await projectOf({ ".claude/settings.json": Buffer.from(`\ufeff${settings}`, "utf16le") })).toEqual({
    deny: ["Read(.env)"],
    instructions: [],
  });
  await expect(projectOf({ ".claude/settings.json": '{"permissions": {"deny": [{}]}}' })).rejects.toMatchObject({
    code: "bad_claude_settings",
    message: expect.stringContaining("permissions.deny"),
  });
});

test("a scoped file that does not fit in the prompt is named, with a copy to read", () => {
  const [always, scoped] = ["a".repeat(40_000), "b".repeat(40_000)];
  const file = writeInstructions(folder(), [
    { path: "CLAUDE.md", text: always, scope: [] },
    { path: "b/CLAUDE.md", text: scoped, scope: ["b/**"] },
  ]);
  const prompt = readFileSync(file, "utf8");
  expect([prompt.includes(always), prompt.includes(scoped)]).toEqual([true, false]);
  expect(readFileSync(/b\/CLAUDE.md, for `b\/\*\*`: `(.*)`/.exec(prompt)?.[1] ?? "", "utf8")).toBe(scoped);
});
