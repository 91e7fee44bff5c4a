interface Ecosystem {
  manifest: string;
  /** Lock files, each with the install that honours it. */
  locks: Readonly<Record<string, string | null>>;
}

export const ECOSYSTEMS: readonly Ecosystem[] = [
  {
    manifest: "package.json",
    locks: {
      "pnpm-lock.yaml": "pnpm install --frozen-lockfile",
      "yarn.lock": "yarn install --frozen-lockfile",
      "bun.lock": "bun install --frozen-lockfile",
      "bun.lockb": "bun install --frozen-lockfile",
      "package-lock.json": "npm ci",
      "npm-shrinkwrap.json": "npm ci",
    },
  },
  { manifest: "pyproject.toml", locks: { "uv.lock": "uv sync --frozen", "poetry.lock": "poetry install" } },
  { manifest: "Pipfile", locks: { "Pipfile.lock": "pipenv sync --dev" } },
  { manifest: "Gemfile", locks: { "Gemfile.lock": "bundle install" } },
  { manifest: "composer.json", locks: { "composer.lock": "composer install" } },
  { manifest: "Cargo.toml", locks: { "Cargo.lock": null } },
  { manifest: "go.mod", locks: { "go.sum": null } },
];

/** A change to one of these, in any folder, calls for `setup` again. */
export const DEPENDENCY_FILES: readonly string[] = [
  ...ECOSYSTEMS.flatMap(({ manifest, locks }) => [manifest, ...Object.keys(locks)]),
  "*requirements*.txt",
  "requirements/*.txt",
  "setup.py",
  "setup.cfg",
  "tox.ini",
  "tox.toml",
  "pnpm-workspace.yaml",
  "go.work",
  ".gitmodules",
];

/** The manifest's name, when `name` is that of a lock file. */
export function manifestOf(name: string): string | undefined {
  return ECOSYSTEMS.find(({ locks }) => Object.hasOwn(locks, name))?.manifest;
}

interface PackageJson {
  scripts?: Record<string, string>;
  dependencies?: object;
  devDependencies?: object;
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
    /(^|\/)(tests?|specs?|__tests__|testdata)\/|[._-](test|spec)\.\w+$|(^|\/)(test[_.-][^/]*|conftest\.py)$/i.test(
      path,
    ) || /Tests?\.\w+$/.test(path)
  );
}

export function isGenerated(path: string): boolean {
  const folder = /(^|\/)(node_modules|vendor|third_party|generated|__pycache__|\.venv|\.next|\.ilchul)\//;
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
