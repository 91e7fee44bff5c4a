import { unique } from "../../text/text.ts";

/** What detection knows: the files of one commit, and the programs of the machine. Paths are relative and use `/`. */
export interface ProjectFiles {
  paths: readonly string[];
  has(path: string): boolean;
  /** The text of a file for which `isRead` holds, or of one of the first few test files. */
  read(path: string): string | undefined;
  tools: Tools;
  /** Set on a view of a subfolder: where it is, and the files of the whole repository. */
  outer?: { folder: string; files: ProjectFiles };
}

export interface Tools {
  isOnPath(program: string): boolean;
  hasPythonModule(name: string): boolean;
}

/** The commands for one ecosystem in one folder, to be run in that folder. */
export interface Detected {
  setup: string[];
  checks: string[];
  /** Whether these commands also cover a folder below, given relative to this one. */
  covers?(folder: string): boolean;
}

export type Detector = (files: ProjectFiles) => Detected | undefined;

/** How many folders deep a package is looked for. */
export const PACKAGE_DEPTH = 3;

const NOT_A_PACKAGE =
  /(^|\/)(\.[^/]*|_[^/]*|([^/]*[-_])?(examples?|samples?|demos?|fixtures?|templates?|bench(es|marks?)?|fuzz(ing)?|docs?)|documentation|website|site|www|playground|tutorials?|tests?|testing|testdata|specs?|e2e|integration[-_]tests?|scripts|tools|xtask|hack|ci|contrib|vendor(ed)?|third[-_]?party|3rdparty|extern(al)?|deps|node_modules|bower_components|site-packages|venv|dist|build|target)(\/|$)/i;

/** False for examples, fixtures, documentation, tooling and vendored code, whose manifests are not the project's own. */
export function mayHoldPackage(folder: string): boolean {
  return folder.split("/").length <= PACKAGE_DEPTH && !NOT_A_PACKAGE.test(folder);
}

const READ =
  /^(package\.json|pnpm-(workspace|lock)\.yaml|pyproject\.toml|Pipfile|setup\.(py|cfg)|(tox|pytest)\.ini|tox\.toml|\.pytest\.ini|[^/]*requirements[^/]*\.txt|(__init__|__about__|_*version_*)\.py|Cargo\.toml|go\.work|CMakeLists\.txt|(GNUm|M|m)akefile|\.?[jJ]ustfile|[tT]askfile(\.dist)?\.ya?ml)$/;

/** Whether detection may ask for this file's text. */
export function isRead(path: string): boolean {
  const parts = path.split("/");
  return parts.length <= PACKAGE_DEPTH + 2 && (READ.test(parts.at(-1) ?? "") || /requirements\/[^/]*\.txt$/.test(path));
}

export function projectFiles(paths: readonly string[], read: ProjectFiles["read"], tools: Tools): ProjectFiles {
  const known = new Set(paths);
  return { paths, has: (path) => known.has(path), read, tools };
}

/** The same files, as seen from a folder. */
export function within(files: ProjectFiles, folder: string): ProjectFiles {
  if (folder === "") return files;
  const prefix = `${folder}/`;
  const paths = files.paths.filter((path) => path.startsWith(prefix)).map((path) => path.slice(prefix.length));
  return { ...projectFiles(paths, (path) => files.read(prefix + path), files.tools), outer: { folder, files } };
}

/** The folders below this one that hold one of these files and may be packages, outermost first. */
export function foldersWith({ paths }: ProjectFiles, name: RegExp): string[] {
  const folders = paths.flatMap((path) => {
    const slash = path.lastIndexOf("/");
    return slash > 0 && name.test(path.slice(slash + 1)) ? [path.slice(0, slash)] : [];
  });
  return unique(folders).filter(mayHoldPackage).sort();
}

export function hasFolder({ paths }: ProjectFiles, folder: string): boolean {
  return paths.some((path) => path.startsWith(`${folder}/`));
}
