import { shellQuote } from "../../text/text.ts";
import { isTestFile } from "../file-kinds.ts";
import { detectCmake } from "./cmake.ts";
import { detectCargo, detectGo, detectJava } from "./compiled.ts";
import { type Detected, type Detector, foldersWith, type ProjectFiles, within } from "./files.ts";
import { detectNode } from "./node.ts";
import { detectLoosePython, detectPython } from "./python.ts";
import { detectTaskRunner } from "./task-runners.ts";

const LANGUAGES: readonly Detector[] = [
  detectNode,
  detectPython,
  detectOtherInstalls,
  detectCargo,
  detectGo,
  detectJava,
];
/** Tried in this order in a folder where no language's own runner was found. */
const FALLBACKS: readonly Detector[] = [detectCmake, detectTaskRunner];

const MANIFEST =
  /^(package\.json|pyproject\.toml|setup\.py|tox\.ini|pytest\.ini|Pipfile|requirements\.txt|manage\.py|Cargo\.toml|go\.(mod|work)|pom\.xml|(build|settings)\.gradle(\.kts)?|CMakeLists\.txt|Makefile|[jJ]ustfile|Taskfile\.ya?ml)$/;

interface Package extends Detected {
  folder: string;
  detector: Detector;
}

/** The commands that prepare a fresh copy of the project for its checks. Each runs from the repository's root. */
export function findSetup(files: ProjectFiles): string[] {
  const commands = findPackages(files).flatMap(({ folder, setup }) =>
    setup.map((command) => inFolder(folder, command)),
  );
  const isVenv = (command: string): boolean => /test -d \S*\.venv /.test(command);
  return [
    ...(files.has(".gitmodules") ? ["git submodule update --init --recursive"] : []),
    ...commands.filter((command, index) => !isVenv(command) || index === commands.findIndex(isVenv)),
  ];
}

/** The commands that run the project's tests. Each runs from the repository's root. */
export function findChecks(files: ProjectFiles): string[] {
  return findPackages(files).flatMap(({ folder, checks }) => checks.map((command) => inFolder(folder, command)));
}

function inFolder(folder: string, command: string): string {
  if (folder === "") return command;
  return `cd ${shellQuote(folder.startsWith("-") ? `./${folder}` : folder)} && ${command.includes(" || ") ? `(${command})` : command}`;
}

function hasChecks({ checks }: Detected): boolean {
  return checks.length > 0;
}

function findPackages(files: ProjectFiles): Package[] {
  const found = detectIn(files, "");
  for (const folder of foldersWith(files, MANIFEST)) {
    const above = found.filter((other) => other.folder === "" || folder.startsWith(`${other.folder}/`));
    found.push(...detectBelow(files, folder, above));
  }
  const loose = found.some(hasChecks) ? undefined : detectLoosePython(files);
  return loose ? [...found, { ...loose, folder: "", detector: detectLoosePython }] : found;
}

/** What a subfolder adds to the packages above it. */
function detectBelow(files: ProjectFiles, folder: string, above: readonly Package[]): Package[] {
  const tested = above.filter(hasChecks);
  // Below a tested package, a manifest with no tests of its own is a part of that package.
  if (tested.length > 0 && !within(files, folder).paths.some(isTestFile)) return [];
  const isCovered = (detector: Detector): boolean =>
    (detector === detectTaskRunner && tested.length > 0) ||
    above.some(
      (other) => other.detector === detector && other.covers?.(folder.slice(other.folder.length).replace(/^\//, "")),
    );
  const added = detectIn(files, folder).filter((one) => hasChecks(one) && !isCovered(one.detector));
  // A task runner's target stands for the whole folder, but seldom installs what the packages in it need.
  return tested.some(({ detector }) => detector === detectTaskRunner)
    ? added.map((one) => ({ ...one, checks: [] }))
    : added;
}

function detectIn(repository: ProjectFiles, folder: string): Package[] {
  const files = within(repository, folder);
  const found: Package[] = [];
  for (const detector of [...LANGUAGES, ...FALLBACKS]) {
    if (FALLBACKS.includes(detector) && found.some(hasChecks)) break;
    const detected = detector(files);
    if (detected) found.push({ ...detected, folder, detector });
  }
  return found;
}

function detectOtherInstalls({ has }: ProjectFiles): Detected {
  const setup = [
    ...(has("Gemfile") && has("Gemfile.lock") ? ["bundle install"] : []),
    ...(has("composer.json") && has("composer.lock") ? ["composer install"] : []),
  ];
  return { setup, checks: [] };
}
