import picomatch from "picomatch";
import { shellQuote } from "../../text/text.ts";
import { packageJson } from "../file-kinds.ts";
import { type Detected, type ProjectFiles, within } from "./files.ts";
import { field, keysOf, strings, yaml } from "./manifests.ts";
import { testsNeedBuild } from "./node-build.ts";
import { packageManager } from "./node-manager.ts";

const TEST_SCRIPTS = ["test", "test:unit", "test:ci", "tests", "unit"];

export function detectNode(files: ProjectFiles): Detected | undefined {
  if (!files.has("package.json")) return undefined;
  const manifest = packageJson(files.read("package.json"));
  const { name, program, install, isLocked } = packageManager(files);
  const members = workspaceMembers(files);
  const run = (script: string): string =>
    name === "npm" && script === "test" ? "npm test" : `${program} run ${script}`;
  const script = testScript(files);
  const tested = members.filter((member) => testScript(within(files, member)) === "test");
  const inEachMember = (task: string, folders: string[]): string[] => {
    if (folders.length === 0) return [];
    if (name === "npm") return [`${run(task)} --workspaces --if-present`];
    if (name === "pnpm") return [`${program} --recursive run ${task}`];
    return folders.map((folder) => `cd ${shellQuote(`./${folder}`)} && ${run(task)}`);
  };
  const hasBuild = (folder: string): boolean => Boolean(scriptOf(within(files, folder), "build"));
  const build = hasBuild("") ? [run("build")] : inEachMember("build", members.filter(hasBuild));
  const hasDependencies =
    members.length + keysOf(manifest.dependencies).length + keysOf(manifest.devDependencies).length > 0;
  // Create React App's runner watches for changes unless it is told that nobody is there.
  const unattended = /(react-scripts|craco|react-app-rewired) test/.test(scriptOf(files, script ?? ""))
    ? "CI=true "
    : "";
  const checks = script ? [unattended + run(script)] : inEachMember("test", tested);
  return {
    setup: [
      ...(isLocked || hasDependencies ? [install] : []),
      ...(checks.length > 0 && testsNeedBuild(files, members) ? build : []),
    ],
    checks,
    covers: (folder) =>
      members.includes(folder) ||
      (script !== undefined && (files.has("lerna.json") || scriptOf(files, script).includes(folder))),
  };
}

function scriptOf(files: ProjectFiles, name: string): string {
  return strings(field(packageJson(files.read("package.json")), "scripts", name))[0] ?? "";
}

function testScript(files: ProjectFiles): string | undefined {
  const usable = TEST_SCRIPTS.filter((name) => !/^$|no test specified/.test(scriptOf(files, name)));
  return usable.find((name) => !/--watch(All)?( |$)/.test(scriptOf(files, name))) ?? usable[0];
}

function workspaceMembers(files: ProjectFiles): string[] {
  const { workspaces } = packageJson(files.read("package.json"));
  const globs = [workspaces, field(workspaces, "packages"), field(yaml(files.read("pnpm-workspace.yaml")), "packages")]
    .flatMap(strings)
    .map((glob) => glob.replace(/^(!?)\.\//, "$1").replace(/\/$/, ""))
    .filter((glob) => /^!?[^!]/.test(glob));
  const ignore = globs.filter((glob) => glob.startsWith("!")).map((glob) => glob.slice(1));
  const isMember = picomatch(
    globs.filter((glob) => !glob.startsWith("!")),
    { ignore },
  );
  return files.paths
    .flatMap((path) => /^(.+)\/package\.json$/.exec(path)?.[1] ?? [])
    .filter((folder) => isMember(folder));
}
