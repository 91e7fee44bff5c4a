const INSTALLS: readonly RegExp[] = [
  /^(npm|pnpm|bun)( -\S+( [^-\s]\S*)?)* (ci|install|i|clean-install|add|fetch)\b(?!-)/,
  /^yarn( install\b|( -\S+)*$)/,
  /^(pip[\d.]*|uv pip) (install|sync)\b/,
  /^(venv|virtualenv|ensurepip|pip-sync|uv (sync|venv))\b/,
  /^(poetry|pipenv|pdm|bundle|composer) (install|sync)\b/,
  /^(cargo fetch|go mod download|dotnet restore|mix deps\.get|git submodule|git lfs (pull|install)|corepack (enable|prepare|install))\b/,
  /^mvnw?( -\S+)* dependency:(go-offline|resolve)$/,
];

/** These prepare for an install, and make nothing from the sources. */
const NEUTRAL = /^(cd|export|test|\[|true|set)( |$)|^(\.|source) \S*activate$/;

/**
 * Whether a setup command only installs dependencies. Anything unknown counts as a build. An install may still run the
 * project's own build, as npm does with a `prepare` script: only the files that it leaves can show that.
 */
export function isInstall(command: string): boolean {
  if (/\$\(|`/.test(command)) return false;
  const steps = command
    .replace(/'[^']*'|"[^"]*"/g, "quoted")
    .split(/&&|\|\|?|[;\n]/)
    .map(withoutLauncher)
    .filter((step) => step !== "" && !NEUTRAL.test(step));
  return steps.length > 0 && steps.every((step) => INSTALLS.some((install) => install.test(step)));
}

/** `CI=1 .venv/bin/python -m pip install` and `npx --yes pnpm@9 install` become `pip install` and `pnpm install`. */
function withoutLauncher(step: string): string {
  return step
    .replace(/[()]/g, " ")
    .replace(/\s+/g, " ")
    .trim()
    .replace(/^(env )?(\w+=\S* )+/, "")
    .replace(/^\S*\//, "")
    .replace(/^python[\d.]* -m /, "")
    .replace(/^(npx( -\S+)*|corepack) (npm|pnpm|yarn|bun)(@\S+)?/, "$3");
}
