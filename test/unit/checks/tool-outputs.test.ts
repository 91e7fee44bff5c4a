import { describe, expect, it } from "vitest";
import { isBuildCache, isDependency, isNamedOnPurpose, toolOutputOf } from "../../../src/checks/tool-outputs.ts";

const FILES = [
  "rust/Cargo.toml",
  "rust/target/.rustc_info.json",
  "java/pom.xml",
  "out/CMakeCache.txt",
  "env/pyvenv.cfg",
];
const has = (path: string): boolean => FILES.includes(path);

describe("what tools write", () => {
  it("keeps Cargo's and CMake's folders as caches, but not those that can go stale", () => {
    const folders = ["rust/target/", "out/", "java/target/", "src/__pycache__/"];
    expect(folders.filter((folder) => isBuildCache(folder, has))).toEqual(["rust/target/", "out/"]);
  });

  it("tells installed dependencies from what was built", () => {
    const installed = ["web/node_modules/a/index.js", "vendor/a.php", "a.egg-info/PKG-INFO", "env/bin/python"];
    expect([...installed, "dist/index.js"].filter((path) => isDependency(path, has))).toEqual(installed);
  });

  it.each([
    ["java/target/classes/A.class", "java/target/"],
    ["src/__pycache__/a.pyc", "src/__pycache__/"],
    [".coverage", ".coverage"],
  ])("takes %s for the output %s", (path, output) => expect(toolOutputOf(path, has)).toBe(output));

  it("takes neither a fixture nor a source folder named target for output", () => {
    const written = ["test/fixtures/node_modules/a.js", "testdata/.coverage", "src/target/a.ts"];
    expect(written.filter((path) => toolOutputOf(path, has))).toEqual([]);
  });

  it("counts output as named only by a pattern that spells it out", () => {
    const isNamed = (patterns: string[]) => isNamedOnPurpose(patterns, "target/a.txt", "target/");
    expect([["target/**"], ["**"], ["target/**", "!**/*.txt"]].map(isNamed)).toEqual([true, false, false]);
  });
});
