import { shellQuote, unique } from "../../text/text.ts";
import { isTestFile } from "../file-kinds.ts";
import type { ProjectFiles } from "./files.ts";
import { field, keysOf, toml } from "./manifests.ts";
import { dependenciesOf, isInstallable, localPackages, packageName, runsInPlace } from "./python-package.ts";
import { poetryPackages, type TestRequirements } from "./python-requirements.ts";

const DEVELOPMENT_TOOL =
  /^(sphinx.*|furo|mkdocs.*|pre-commit|mypy|pyright|ruff|black|flake8.*|isort|pylint|tox.*|nox|twine|ipython|jupyter.*|types-.*)$/;

/** Installs into the `.venv` at the repository's root, which all its packages share. */
export function pipSetup(files: ProjectFiles, needs: TestRequirements, check: string): string[] {
  const root = files.outer ? files.outer.folder.replace(/[^/]+\/?/g, "../") : "";
  const isEditable = isInstallable(files) && (!runsInPlace(files) || needs.extras.length > 0);
  const own = [...dependenciesOf(files, needs.extras), ...pipfilePackages(files)];
  const local = localPackages(files, [...own, ...needs.packages, ...workspaceNames(files)]);
  const runner = /-m (pytest|django|nose2)\b/.exec(check)?.[1] ?? (/manage\.py/.test(check) ? "django" : undefined);
  const named = [...(isEditable ? [] : own), ...withoutUnusedTools(files, needs.packages, check)].filter(
    (one) => !local.has(packageName(one)),
  );
  const packages = [
    ...(isEditable ? ["-e", needs.extras.length > 0 ? `.[${needs.extras}]` : "."] : []),
    ...[...local.values()].flatMap((folder) => ["-e", `${root || "./"}${folder}`]),
    ...unique(named),
  ];
  // The runner is asked for even where the user has it, if anything is installed: the command then works anywhere.
  const isListed = [...named, ...needs.requirementFiles.flatMap((path) => files.read(path)?.split("\n") ?? [])].some(
    (one) => packageName(one) === runner,
  );
  if (runner && !isListed && (packages.length > 0 || !files.tools.hasPythonModule(runner))) packages.push(runner);
  // Separate, because a file that pins hashes refuses an editable install beside it.
  const installs = [needs.requirementFiles.flatMap((path) => ["-r", path]), packages].filter(
    (words) => words.length > 0,
  );
  if (installs.length === 0) return [];
  const [venv, hasUv] = [`${root}.venv`, files.tools.isOnPath("uv")];
  const pip = hasUv ? `uv pip install --python ${venv}` : `${venv}/bin/python -m pip install`;
  return [
    `test -d ${venv} || ${hasUv ? "uv venv" : "python3 -m venv"} ${venv}`,
    ...installs.map((words) => `${pip} ${words.map(shellQuote).join(" ")}`),
  ];
}

/** Linters and documentation tools are slow to install, and their old versions often fail to. */
function withoutUnusedTools(files: ProjectFiles, requirements: readonly string[], check: string): readonly string[] {
  if (!check.includes("python3 ")) return requirements;
  const tests = files.paths.filter(isTestFile).map(files.read).join("\n");
  return requirements.filter((one) => !DEVELOPMENT_TOOL.test(packageName(one)) || tests.includes(packageName(one)));
}

function pipfilePackages(files: ProjectFiles): string[] {
  const pipfile = toml(files.read("Pipfile"));
  return ["packages", "dev-packages"].flatMap((table) => poetryPackages(field(pipfile, table)));
}

/** The members of a uv workspace that its root names. */
function workspaceNames(files: ProjectFiles): string[] {
  return keysOf(field(toml(files.read("pyproject.toml")), "tool", "uv", "sources"));
}
