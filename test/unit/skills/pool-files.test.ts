import { chmodSync, existsSync, mkdtempSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { readSkillFiles, writeSkillFiles } from "../../../activities/pool/skill-files.ts";
import { filesBelow } from "../../../src/store/skill-tree.ts";
import { remove, writeFile } from "../../../src/system/files.ts";

const top = mkdtempSync(join(tmpdir(), "kapi-pool-skills-"));
afterAll(() => remove(top));

it("carries each byte and run bit of the skill that a local run would use", () => {
  const carried = {
    "brew/SKILL.md": Buffer.from("\ufeffBrew.", "utf16le"),
    "brew/assets/bytes.bin": Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)),
    "brew/scripts/pour": Buffer.from("\ufeffé\r\n"),
  };
  for (const [name, bytes] of Object.entries(carried)) writeFile(join(top, "project", name), bytes);
  for (const name of ["project/brew/evals/evals.json", "user/brew/SKILL.md", "user/brew/old.md", "cups/SKILL.md"])
    writeFile(join(top, name), "Text");
  symlinkSync("../cups", join(top, "user/cups"));
  chmodSync(join(top, "project/brew/scripts/pour"), 0o755);

  const to = join(top, "worker");
  writeSkillFiles(to, JSON.parse(JSON.stringify(readSkillFiles([join(top, "project"), join(top, "user")]))));

  const names = filesBelow(to);
  expect(Object.fromEntries(names.map((name) => [name, readFileSync(join(to, name))]))).toEqual({
    ...carried,
    "cups/SKILL.md": Buffer.from("Text"),
  });
  expect(names.filter((name) => statSync(join(to, name)).mode & 0o100)).toEqual(["brew/scripts/pour"]);
});

it("keeps a skill's secrets out of the job", () => {
  for (const name of ["SKILL.md", ".env", ".ENV.production", "scripts/.env.local", ".env.example"])
    writeFile(join(top, "secret/brew", name), "Text");
  const { skills } = readSkillFiles([join(top, "secret")]);
  expect(Object.keys(skills).sort()).toEqual(["brew/.env.example", "brew/SKILL.md"]);
});

it("reads a job of version 0.1, which has only text", () => {
  writeSkillFiles(join(top, "old"), { skills: { "brew/SKILL.md": "Brew." } });
  expect(readFileSync(join(top, "old/brew/SKILL.md"), "utf8")).toBe("Brew.");
});

it("writes nothing outside the folder", () => {
  const job = { skills: {}, binarySkillFiles: { "../out.bin": "AA==" } };
  expect(() => writeSkillFiles(join(top, "inside"), job)).toThrow("is not inside");
  expect(existsSync(join(top, "out.bin"))).toBe(false);
});
