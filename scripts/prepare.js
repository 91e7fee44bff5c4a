// npm runs this after `npm ci`, before `npm pack`, and twice in a temporary clone for an install from git.
// It imports no package, because `npm install --global git+…` installs none in that clone.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";

const { env } = process;

/**
 * To prepare a clone, npm runs `npm install` in it, and wrongly passes `--global` on. That replaces the folder which the
 * package is about to be unpacked into with a link to the clone, which npm then deletes.
 *
 * It would also delete dependencies that were unpacked meanwhile. So package.json has `bundleDependencies`: npm unpacks
 * a package that bundles anything before it starts on the other dependencies.
 */
function linkToTemporaryClone() {
  if (!env._PACOTE_NO_PREPARE_ || !env.npm_config_global_prefix) return undefined;
  const path = join(env.npm_config_global_prefix, "lib", "node_modules", env.npm_package_name);
  return existsSync(path) && realpathSync(path) === realpathSync(".") ? path : undefined;
}

function installBuildDependencies() {
  const flags = ["--global=false", "--location=project", "--prefix=.", "--omit=dev", "--ignore-scripts"];
  const options = { stdio: "inherit", env: { ...env, npm_config_allow_scripts: undefined } };
  execFileSync("npm", ["ci", ...flags, "--no-audit", "--no-fund"], options);
}

const link = linkToTemporaryClone();
if (link) {
  // The second run builds.
  unlinkSync(link);
  mkdirSync(link);
} else {
  if (!existsSync("node_modules/esbuild")) installBuildDependencies();
  await import("./build.js");
}
