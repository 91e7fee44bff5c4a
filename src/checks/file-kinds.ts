interface Ecosystem {
  manifest: string;
  locks: readonly string[];
}

const ECOSYSTEMS: readonly Ecosystem[] = [
  {
    manifest: "package.json",
    locks: ["pnpm-lock.yaml", "yarn.lock", "bun.lock", "bun.lockb", "package-lock.json", "npm-shrinkwrap.json"],
  },
  { manifest: "pyproject.toml", locks: ["uv.lock", "poetry.lock", "pdm.lock"] },
  { manifest: "Pipfile", locks: ["Pipfile.lock"] },
  { manifest: "Gemfile", locks: ["Gemfile.lock"] },
  { manifest: "composer.json", locks: ["composer.lock"] },
  { manifest: "Cargo.toml", locks: ["Cargo.lock"] },
  { manifest: "go.mod", locks: ["go.sum"] },
  { manifest: "go.work", locks: ["go.work.sum"] },
];

/** A change to one of these, in any folder, calls for `setup` again. */
export const DEPENDENCY_FILES: readonly string[] = [
  ...ECOSYSTEMS.flatMap(({ manifest, locks }) => [manifest, ...locks]),
  "*requirements*.txt",
  "requirements/*.txt",
  "setup.py",
  "setup.cfg",
  "tox.ini",
  "tox.toml",
  "pnpm-workspace.yaml",
  ".gitmodules",
];

/** The manifest's name, when `name` is that of a lock file. */
export function manifestOf(name: string): string | undefined {
  return ECOSYSTEMS.find(({ locks }) => locks.includes(name))?.manifest;
}

interface PackageJson {
  scripts?: Record<string, string>;
  dependencies?: object;
  devDependencies?: object;
  [field: string]: unknown;
}

export function packageJson(text = "{}"): PackageJson {
  try {
    return JSON.parse(text.trimStart()) ?? {};
  } catch {
    return {};
  }
}

export function isTestFile(path: string): boolean {
  return (
    /(^|\/)(tests?|specs?|__tests__|testdata)\/|[._-](test|spec)\.\w+$|(^|\/)(test[_.-][^/]*|(conftest|runtests)\.py|tests\.(py|rs))$|[_-]tests\.\w+$|_unittest\.\w+$/i.test(
      path,
    ) || /(Tests?|TestCase|[a-z]IT)\.\w+$/.test(path)
  );
}

export function isGenerated(path: string): boolean {
  const folder =
    /(^|\/)(node_modules|vendor|third_party|generated|__pycache__|\.venv|\.tox|\.gradle|[^/]+\.egg-info|\.next|\.ilchul)\//;
  // Below a source folder, these are ordinary names for modules.
  const output = /(^|\/)(dist|build|target|coverage)\//;
  const aboveSources = path.replace(/(^|\/)(src|lib|internal)\/.*/s, "$1");
  return (
    folder.test(path) ||
    output.test(aboveSources) ||
    /\.(min\.js|map|snap|pb\.go)$/.test(path) ||
    manifestOf(path.split("/").pop() ?? "") !== undefined
  );
}
