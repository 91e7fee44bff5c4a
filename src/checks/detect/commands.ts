import { ECOSYSTEMS, packageJson } from "../../domain/project.ts";
import type { ProjectFiles } from "./files.ts";

export function findSetup(files: ProjectFiles): string[] {
  const installs = ECOSYSTEMS.flatMap(({ manifest, locks }) => {
    const lock = Object.keys(locks).find((name) => files.has(name));
    if (lock) return (files.has(manifest) && locks[lock]) || [];
    if (manifest !== "package.json") return [];
    const { dependencies, devDependencies } = packageJson(files.read("package.json"));
    return Object.keys({ ...dependencies, ...devDependencies }).length > 0 ? "npm install --no-package-lock" : [];
  });
  return [...(files.has(".gitmodules") ? ["git submodule update --init --recursive"] : []), ...installs];
}

export function findChecks(files: ProjectFiles): string[] {
  const testScript = packageJson(files.read("package.json")).scripts?.test;
  const installer = findSetup(files).map((install) => install.split(" ")[0]);
  const node = ["pnpm", "yarn", "bun"].find((tool) => installer.includes(tool));
  const python = ["uv", "poetry", "pipenv"].find((tool) => installer.includes(tool));
  const usesPytest =
    files.has("pytest.ini") || files.has("conftest.py") || files.read("pyproject.toml")?.includes("pytest");
  const found = [
    testScript && !testScript.includes("no test specified") && (node ? `${node} run test` : "npm test"),
    usesPytest && (python ? `${python} run pytest` : "python3 -m pytest"),
    files.has("Cargo.toml") && "cargo test",
    files.has("go.mod") && "go test ./...",
    files.has("pom.xml") && "mvn --batch-mode test",
    files.has("gradlew") && "./gradlew test",
  ].filter((command) => typeof command === "string" && command !== "") as string[];
  return found.length === 0 && /^test\s*:/m.test(files.read("Makefile") ?? "") ? ["make test"] : found;
}
