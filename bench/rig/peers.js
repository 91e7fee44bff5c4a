// The peers are no dependencies of the project. They are installed into .cache/ when a scenario first needs them.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../src/system/paths.ts";

export const PEER_PACKAGES = ["ralphy-cli@4.7.2", "ralph-tui@0.11.0", "bun@1.4.5"];

const FOLDER = packagePath(".cache/peers");
const inModules = (path) => join(FOLDER, "node_modules", path);

/** The binaries themselves: ralphy's launcher would add a start of Node, and bun's needs an install script. */
export const PEER_PROGRAMS = {
  ralphy: inModules(`ralphy-cli/dist/ralphy-linux-${process.arch}`),
  "ralph-tui": inModules("ralph-tui/dist/cli.js"),
  bun: inModules(`@oven/bun-linux-${process.arch.replace("arm64", "aarch64")}/bin/bun`),
};

export function installPeers() {
  if (PEER_PACKAGES.every(isInstalled)) return;
  console.error(`Installing ${PEER_PACKAGES.join(", ")} into ${FOLDER}.`);
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(join(FOLDER, "package.json"), "{}\n");
  const flags = ["--prefix", FOLDER, "--ignore-scripts", "--no-audit", "--no-fund"];
  execFileSync("npm", ["install", ...flags, ...PEER_PACKAGES], { stdio: ["ignore", 2, 2] });
}

function isInstalled(spec) {
  const [name, version] = spec.split("@");
  const manifest = inModules(`${name}/package.json`);
  return existsSync(manifest) && JSON.parse(readFileSync(manifest, "utf8")).version === version;
}
