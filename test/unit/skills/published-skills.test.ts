import { mkdtempSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { packSkill } from "../../../src/skills/io/archive.ts";
import { lintSkills } from "../../../src/skills/io/lint.ts";
import { remove, writeFile } from "../../../src/system/files.ts";

const top = mkdtempSync(join(tmpdir(), "kapi-lint-"));
afterAll(() => remove(top));

const skill = (body, head = "name: brew\n") =>
  `---\n${head}description: Use when brewing.\n---\n# Brew\n\nStir with \`spoon\`.\n\n${body}\n`;

/** A repository with the skill in skills/brew. `files` are given from there. */
function repository(files) {
  const cwd = mkdtempSync(join(top, "repository-"));
  writeFile(join(cwd, ".git/HEAD"), "");
  for (const [name, text] of Object.entries(files)) writeFile(join(cwd, "skills/brew", name), text);
  return { cwd, env: { PATH: "/usr/bin:/bin" } };
}

async function lint(context, path = "skills/brew") {
  const { results } = await lintSkills(context, [path]);
  return results[0].faults
    .filter(({ rule }) => !/^(no-|unused-|untagged-)/.test(rule))
    .map(({ severity, rule }) => `${severity} ${rule}`);
}

const [DEAD, MISSING, OUTSIDE] = ["error dead-reference", "warning missing-file", "advice outside-reference"];
const SCRIPTS = { "scripts/steep.txt": "" };

describe("a file that a skill names", () => {
  it.each([
    ["a link to another skill", "See [cups](../cups/SKILL.md).", { "../cups/SKILL.md": "" }, [OUTSIDE]],
    ["a link to nothing outside", "See [cups](../cups/SKILL.md).", {}, [DEAD]],
    ["a link from the repository's root", "See [water](docs/water.md).", { "../../docs/water.md": "" }, [OUTSIDE]],
    ["a script of the repository", "Run `scripts/boil.sh`.", { ...SCRIPTS, "../../scripts/boil.sh": "" }, [OUTSIDE]],
    ["a named neighbour's file", "In cups, read references/a.md.", { "../cups/references/a.md": "" }, [OUTSIDE]],
    ["a file that only some neighbour has", "Read references/a.md.", { "../cups/references/a.md": "" }, [DEAD]],
    ["a link with a line and an escape", "See [it](references/a%20b.md:3).", { "references/a b.md": "A" }, []],
    ["an example in a sentence", "A shop might have `scripts/till.py`.", SCRIPTS, []],
    ["an example after a label", "- **Example**: `references/prices.md`", {}, []],
    ["a placeholder", "Read references/xxx.md and [this](path/to/page.md).", {}, []],
    ["a path in a quoted document", "```markdown\nRead references/prices.md.\n```", {}, []],
    ["a link in a template", "", { "references/menu-template.md": "[Prices](prices.md)" }, []],
    ["a link in a reference", "", { "references/menu.md": "[Prices](prices.md)" }, [DEAD]],
    ["a reference's link from the skill's folder", "a.md", { "references/b.md": "[A](a.md)", "a.md": "A" }, []],
    ["a file to be written", "Save the notes to references/notes.md.", {}, [MISSING]],
    ["a script of the user's project", "The site starts in `scripts/main.js`.", SCRIPTS, [MISSING]],
    ["a guide to skills", `${"Keep SKILL.md short.\n".repeat(3)}- references/deep.md`, {}, [MISSING]],
    ["an absent script beside others", "Run `python scripts/boil.py`.", SCRIPTS, [DEAD]],
    ["an absent script, and no scripts", "Run `python scripts/boil.py tea`.", {}, [MISSING]],
    ["an absent script with a common word in its name", "Run scripts/split_file.py.", SCRIPTS, [DEAD]],
    ["an absent script in a command", "```sh\n./scripts/boil.sh\n```", SCRIPTS, [MISSING]],
    ["an absent script beside a link", "See [a](a.md). Run scripts/boil.sh.", { ...SCRIPTS, "a.md": "A" }, [DEAD]],
    ["an absent script in the skill's own folder", "Run `$SKILL_DIR/scripts/boil.sh`.", {}, [DEAD]],
    ["a name in the wrong case", "Follow KETTLE.md.", { "kettle.md": "A" }, ["warning wrong-case"]],
    ["a link in the wrong case", "Follow [it](KETTLE.md).", { "kettle.md": "A" }, [DEAD]],
    ["a file of the user's project", "Update CHANGELOG.md and src/tea.ts.", {}, []],
  ])("%s", async (_, body, files, faults) => {
    expect(await lint(repository({ "SKILL.md": skill(body), ...files }))).toEqual(faults);
  });

  it("is found beside the real folder of a linked skill", async () => {
    const context = repository({ "SKILL.md": skill("See [cups](../cups/SKILL.md)."), "../cups/SKILL.md": "" });
    symlinkSync("skills/brew", join(context.cwd, "brew"));
    expect(await lint(context, "brew")).toEqual([OUTSIDE]);
  });

  it("is listed by pack when the archive cannot carry it", async () => {
    const body = "See [cups](../cups/SKILL.md).\nRun scripts/boil.sh.";
    const context = repository({ "SKILL.md": skill(body), "../cups/SKILL.md": "" });
    expect(await packSkill(context, "skills/brew")).toMatchObject({
      files: ["SKILL.md"],
      notCarried: [
        { file: "SKILL.md", line: 9, message: "../cups/SKILL.md is outside the skill." },
        { file: "SKILL.md", line: 10, message: "scripts/boil.sh is not in the skill." },
      ],
    });
  });
});

describe("the Agent Skills specification", () => {
  it.each(["Brew", "-brew", "brew-", "cold--brew", "cold_brew", "cold brew"])("forbids the name %s", async (name) => {
    const context = repository({ [`../${name}/SKILL.md`]: skill("", `name: "${name}"\n`) });
    expect(await lint(context, `skills/${name}`)).toEqual(["error name"]);
  });

  it("allows a lowercase name in another script, and does not bind an agent file", async () => {
    const context = repository({
      "../чай-2/SKILL.md": skill("", "name: чай-2\n"),
      "../../agents/brew.md": skill("", "name: Brew\n").replace("brewing", "brewing some tea"),
    });
    expect([await lint(context, "skills/чай-2"), await lint(context, "agents")]).toEqual([[], ["warning name"]]);
  });

  it.each([
    ["500 characters of compatibility", `compatibility: ${"a".repeat(500)}`, []],
    ["501 characters of it", `compatibility: ${"a".repeat(501)}`, ["error bad-field"]],
    ["an empty one", "compatibility:", ["error bad-field"]],
    ["a list for it", "compatibility: [git]", ["error bad-field"]],
    ["text in metadata", 'metadata: {version: "1.0"}', []],
    ["metadata that is no mapping", "metadata: mine", ["error bad-field"]],
    ["a list in metadata", "metadata: {tags: [tea]}", ["error bad-field"]],
    ["a mapping in metadata", "metadata: {shop: {open: daily}}", ["error bad-field"]],
    ["a number in metadata", "metadata: {version: 1.0}", ["warning unquoted-metadata"]],
  ])("rules on %s", async (_, field, faults) => {
    expect(await lint(repository({ "SKILL.md": skill("", `name: brew\n${field}\n`) }))).toEqual(faults);
  });
});

it("finds no syntax error in JSX, zsh, a template or Python 3.12", async () => {
  const faults = await lint(
    repository({
      "SKILL.md": skill(""),
      "scripts/cup.js": "export const cup = <b>tea</b>;\n",
      "scripts/pour.sh": "#!/bin/zsh\nfor cup (a b) print $cup\n",
      "scripts/templates/pot.py": "class {{name}}: pass\n",
      "scripts/leaf.py": "type Leaf = str\n",
    }),
  );
  expect(faults.filter((fault) => fault !== "advice script-unchecked")).toEqual([]);
});
