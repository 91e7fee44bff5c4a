import { existsSync, mkdtempSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { strToU8, zipSync } from "fflate";
import { afterAll, describe, expect, test } from "vitest";
import { evalsSchema } from "../../../src/modes/skill-eval/cases.ts";
import { readSkill } from "../../../src/store/skills.ts";
import { remove } from "../../../src/system/files.ts";
import { packagePath } from "../../../src/system/paths.ts";
import { contents, TestProject } from "../../support/world.ts";

const dir = mkdtempSync(join(tmpdir(), "kapi-skills-"));
afterAll(() => remove(dir));

const project = (files = {}, more = {}) =>
  new TestProject(
    dir,
    { PATH: "/usr/bin:/bin", HOME: dir, KAPI_HOME: mkdtempSync(join(dir, "home-")) },
    { files, commit: false, ...more },
  );
const skill = (name, body = "# Notes\n\nRun `git log`.", head = "") =>
  `---\nname: ${name}\ndescription: Writes notes. Use when releasing.\n${head}---\n${body}\n`;
const cited = ({ results }) =>
  results[0].faults
    .filter(({ severity }) => severity !== "advice")
    .map(({ file, line, rule }) => `${file}:${line} ${rule}`);

describe("lint", () => {
  test("Kapi's own skills pass --strict, and each has evals whose files exist", async () => {
    const { exit, results } = await project().kapi("skill", "lint", "--strict", packagePath("skills"));
    expect(results.flatMap(({ faults }) => faults)).toEqual([]);
    expect([exit, results.map(({ name }) => name)]).toEqual([0, readdirSync(packagePath("skills"))]);
    for (const { dir } of results) {
      const { evals } = evalsSchema.parse(JSON.parse(readFileSync(join(dir, "evals/evals.json"), "utf8")));
      expect(evals.flatMap(({ files }) => files).filter((file) => !existsSync(join(dir, file)))).toEqual([]);
    }
  });

  test("each fault cites its file and line, and no script is run", async () => {
    const body = [
      "See [the guide](references/guide.md).",
      "And [this](references/gone.md).",
      "Open /home/ann/notes.txt with the Write tool.",
      "- TODO: finish",
      "  ```",
      "  [not a link](nowhere.md)",
      "  ```",
      "Run `scripts/absent.py`.",
    ].join("\n");
    const here = project({
      "notes/SKILL.md": skill("notes", body, "allowed-tools: Read Bash\n"),
      "notes/references/guide.md": `# Guide\n[More](deep.md)\n${"Text.\n".repeat(100)}`,
      "notes/references/deep.md": "Deep.\n",
      "notes/scripts/bad.js": "let a;\nlet = = 1;\n",
      "notes/scripts/bad.py": "x = 1\ndef f(:\n",
      "notes/scripts/bad.sh": "true\nfi\n",
      "notes/scripts/good.sh": `touch ${dir}/ran\n`,
      "notes/scripts/good.py": `open("${dir}/ran", "w")\n`,
    });
    const linted = await here.kapi("skill", "lint", "notes");
    expect(cited(linted)).toEqual([
      "references/guide.md:1 no-contents",
      "references/guide.md:2 nested-reference",
      "scripts/bad.js:2 script-syntax",
      "scripts/bad.py:2 script-syntax",
      "scripts/bad.sh:2 script-syntax",
      "SKILL.md:4 unscoped-shell",
      "SKILL.md:7 dead-reference",
      "SKILL.md:8 undeclared-tool",
      "SKILL.md:8 absolute-path",
      "SKILL.md:9 placeholder",
      "SKILL.md:10 untagged-fence",
      "SKILL.md:13 dead-reference",
    ]);
    expect(linted).toMatchObject({ exit: 1, results: [{ grade: "F" }] });
    expect(linted.results[0].fixes[0]).toMatchObject({ rule: "dead-reference", points: 16 });
    expect(existsSync(join(dir, "ran"))).toBe(false);
  });

  test("an untidy file loads, and only --strict fails it", async () => {
    const text =
      "\ufeff---\r\nname: notes\r\ncolour: red\r\ndescription: >\r\n  写发布说明，\r\n  发布时使用。\r\n---\r\nOne\r\n\r\n---\r\nTwo\r\n";
    const here = project({ "notes/SKILL.md": text });
    expect(readSkill(join(here.root, "notes"))).toMatchObject({
      description: "写发布说明， 发布时使用。",
      body: "One\n\n---\nTwo",
    });
    expect((await here.kapi("skill", "lint", "notes")).exit).toBe(0);
    expect((await here.kapi("skill", "lint", "notes", "--strict")).exit).toBe(1);
  });

  test("--fix mends what has one remedy, and keeps the rest", async () => {
    const text = "---\nname: My Notes\ndescription: Use when: releasing\n# Mine\n---\n```\nx\n```\n";
    const here = project({ "notes/SKILL.md": text.replaceAll("\n", "\r\n") });
    expect(cited(await here.kapi("skill", "lint", "notes"))).toContain("SKILL.md:3 front-matter");
    expect((await here.kapi("skill", "lint", "notes", "--fix", "--strict")).exit).toBe(0);
    expect(here.read("notes/SKILL.md").split("\r\n").join("\n")).toBe(
      '---\nname: notes\ndescription: "Use when: releasing"\n# Mine\n---\n```text\nx\n```\n',
    );
  });

  test("an agent file may not have allowed-tools", async () => {
    const here = project({ "agents/notes.md": skill("notes", undefined, "allowed-tools: Read\nmaxTurns: 0\n") });
    expect(cited(await here.kapi("skill", "lint", "."))).toEqual(["notes.md:4 bad-field", "notes.md:5 bad-field"]);
  });
});

describe("new", () => {
  test("it writes a template outside a repository too, and never overwrites", async () => {
    const here = project();
    remove(join(here.root, ".git"));
    const { path } = await here.kapi("skill", "new", "notes", "Use when: releasing", "--dir", ".");
    expect(new Set(cited(await here.kapi("skill", "lint", path)).map((fault) => fault.split(" ")[1]))).toEqual(
      new Set(["placeholder"]),
    );
    const before = contents(here.root);
    expect((await here.kapi("skill", "new", "notes", "--dir", ".")).error.code).toBe("skill_exists");
    expect((await here.kapi("skill", "new", "../notes")).error.code).toBe("bad_skill_name");
    expect(contents(here.root)).toEqual(before);
  });

  test("an agent drafts from the description, away from the project", async () => {
    const here = project(
      {},
      { roles: { drafter: { description: "Reviews SQL. Use when migrating.", body: "# SQL\n\nRead it." } } },
    );
    const { path } = await here.kapi("skill", "new", "sql", "Review migrations", "--draft", "--agent-file");
    expect(readFileSync(path, "utf8")).toBe(
      "---\nname: sql\ndescription: Reviews SQL. Use when migrating.\n---\n\n# SQL\n\nRead it.\n",
    );
    expect(here.calls()).toMatchObject([
      { prompt: expect.stringContaining("Review migrations"), cwd: expect.not.stringContaining(here.root) },
    ]);
  });
});

describe("pack and install", () => {
  test("a packed skill installs without its evals, and shadows the bundled one", async () => {
    const here = project({
      "ralph/SKILL.md": skill("ralph"),
      "ralph/scripts/run.sh": "#!/bin/sh\ntrue\n",
      "ralph/evals/evals.json": "[]",
      "ralph/.env": "KEY=dummy",
      "ralph/scripts/.env.production": "KEY=dummy",
    });
    await here.kapi("skill", "pack", "ralph");
    const installed = await here.kapi("skill", "install", "ralph.skill", "--user");
    expect(installed).toMatchObject({ files: ["SKILL.md", "scripts/run.sh"], shadows: ["bundled"] });
    expect(statSync(join(installed.path, "scripts/run.sh")).mode & 0o100).toBeTruthy();
    expect((await here.kapi("skill", "install", "ralph.skill", "--user")).error.code).toBe("skill_exists");
    expect((await here.kapi("skill", "install", "ralph.skill", "--user", "--force")).exit).toBe(0);
    expect((await here.kapi("skill", "list")).skills.filter(({ name }) => name === "ralph")).toMatchObject([
      { scope: "user", shadowedBy: null, usedBy: ["ralph"] },
      { scope: "bundled", shadowedBy: "user", usedBy: [] },
    ]);
  });

  test("a link is not packed", async () => {
    const here = project({ "notes/SKILL.md": skill("notes") });
    symlinkSync("../README.md", join(here.root, "notes/link.txt"));
    expect((await here.kapi("skill", "pack", "notes")).error.message).toContain("is a link");
  });

  test.each(["notes/../../out.txt", "notes\\..\\..\\out.txt", join(dir, "out.txt"), "other/SKILL.md"])(
    "an archive that also holds %s installs nothing",
    async (name) => {
      const here = project({ "a.skill": zipSync({ "notes/SKILL.md": strToU8(skill("notes")), [name]: strToU8("x") }) });
      const before = contents(here.stage);
      expect((await here.kapi("skill", "install", "a.skill")).error.code).toBe("bad_skill_archive");
      expect(contents(here.stage)).toEqual(before);
    },
  );
});
