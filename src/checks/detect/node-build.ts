import { isTestFile, packageJson } from "../file-kinds.ts";
import { hasFolder, type ProjectFiles, within } from "./files.ts";
import { field, keysOf, strings } from "./manifests.ts";

const OUTPUT_FOLDERS = ["dist", "build", "lib", "out", "cjs", "esm"];
/** The scripts that npm runs by itself before the tests. */
const BEFORE_TESTS = ["test", "pretest", "prepare", "prepublish", "postinstall"];
const BUILDS =
  /\b(run|run-s|run-p|npm-run-all|yarn|pnpm)\b[^&;|]* (build|compile)\b|\b(tsc(?![^&;|]*--noEmit)|tsup|rollup|turbo|nx)\b/;

/** Whether the tests load files that only the `build` script makes, and nothing runs it for them. */
export function testsNeedBuild(files: ProjectFiles, members: readonly string[]): boolean {
  const scripts = BEFORE_TESTS.flatMap((name) => strings(field(manifestIn(files), "scripts", name)));
  const [build] = strings(field(manifestIn(files), "scripts", "build"));
  if (scripts.some((script) => BUILDS.test(script) || (build && script.includes(build)))) return false;
  const packages = members.map((member) => within(files, member));
  const used = new Set(
    packages.flatMap((one) =>
      ["dependencies", "devDependencies"].flatMap((kind) => keysOf(field(manifestIn(one), kind))),
    ),
  );
  return [files, ...packages].some((one) => loadsBuild(one) || (used.has(nameOf(one)) && isEntryBuilt(one)));
}

function manifestIn(files: ProjectFiles): unknown {
  return packageJson(files.read("package.json"));
}

function nameOf(files: ProjectFiles): string {
  return strings(field(manifestIn(files), "name"))[0] ?? "";
}

function builtFolders(files: ProjectFiles): string[] {
  return OUTPUT_FOLDERS.filter((folder) => !hasFolder(files, folder));
}

function isEntryBuilt(files: ProjectFiles): boolean {
  const entries = JSON.stringify(["main", "exports"].map((name) => field(manifestIn(files), name)));
  return builtFolders(files).some((folder) => new RegExp(`"(\\./)?${folder}[/"]`).test(entries));
}

function loadsBuild(files: ProjectFiles): boolean {
  const built = builtFolders(files);
  const [script = ""] = strings(field(manifestIn(files), "scripts", "test"));
  if (built.some((folder) => new RegExp(`[ "'](\\./)?${folder}/`).test(script))) return true;
  const entry = isEntryBuilt(files) ? ["", nameOf(files)] : [];
  return files.paths
    .filter(isTestFile)
    .flatMap((path) => importsOf(path, files.read(path) ?? ""))
    .some((target) => entry.includes(target) || built.some((folder) => `${target}/`.startsWith(`./${folder}/`)));
}

/** What a file imports: a package's name, `./path` from the package's root, or "" for that root itself. */
function importsOf(path: string, text: string): string[] {
  return [...text.matchAll(/(?:from|import|require)\s*\(?\s*["']([^"'\n]+)["']/g)].map(([, target = ""]) => {
    if (!target.startsWith(".")) return target;
    const parts = path.split("/").slice(0, -1);
    for (const part of target.split("/")) {
      if (part === "..") parts.pop();
      else if (part !== "." && part !== "") parts.push(part);
    }
    return parts.length > 0 ? `./${parts.join("/")}` : "";
  });
}
