// node scripts/with-tools.js COMMAND...: runs a command with the programs of test/tools first on the PATH.
// Among them is a Node that runs TypeScript files, which the oldest Node that Kapi supports does not.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa } from "execa";

const tools = fileURLToPath(new URL("../test/tools", import.meta.url));
/** A copy of the lock file, written last, so that an interrupted install counts as missing. */
const installedLock = join(tools, "node_modules", ".installed-lock.json");

async function installIfOutdated() {
  const lock = readFileSync(join(tools, "package-lock.json"), "utf8");
  if (existsSync(installedLock) && readFileSync(installedLock, "utf8") === lock) return;
  console.log("Installing the agents, the Node and the browser for the tests into test/tools (about 1 GB).");
  // `npm run` exports the root package's allowScripts, and test/tools has its own.
  const env = { npm_config_allow_scripts: undefined };
  const options = { cwd: tools, env, stdio: "inherit", reject: false };
  const { failed } = await execa(options)`npm ci --prefer-offline --no-audit --no-fund --loglevel=error`;
  if (failed) {
    console.error("`npm ci` failed in test/tools. Fix the error above, and run this command again.");
    process.exit(1);
  }
  writeFileSync(installedLock, lock);
}

await installIfOutdated();
const [program, ...args] = process.argv.slice(2);
if (program) {
  const env = { PATH: join(tools, "node_modules", ".bin") + delimiter + process.env.PATH };
  const { exitCode, shortMessage } = await execa(program, args, { env, stdio: "inherit", reject: false });
  if (exitCode === undefined) console.error(shortMessage);
  process.exitCode = exitCode ?? 1;
}
