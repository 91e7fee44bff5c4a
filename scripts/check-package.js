// Installs Kapi outside the checkout in each way that a user can, and uses what was installed.
// The tarball holds the working tree; the git URL gives the last commit.
import assert from "node:assert/strict";
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { execa } from "execa";
import which from "which";

const root = fileURLToPath(new URL("..", import.meta.url));
const tool = (name) => join(root, "node_modules", ".bin", name);
const newNode = realpathSync(join(root, "test/tools/node_modules/.bin/node"));
const scratch = realpathSync(mkdtempSync(join(tmpdir(), "kapi-package-")));

// `npm run check:package` puts the newer Node first on the PATH, and the project's tools could hide one that the package lacks.
const PATH = process.env.PATH.split(delimiter)
  .filter((folder) => !folder.endsWith(join("node_modules", ".bin")))
  .join(delimiter);
const systemNode = which.sync("node", { path: PATH });
const nodes = [systemNode, newNode];

/** Installs keep the user's npm and pip settings, but not those that `npm run` adds for this checkout. */
const installEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_config_(\w+_)?prefix$/.test(name))),
  PATH,
  KAPI_HOME: join(scratch, "kapi"),
  KAPI_TEMPORAL_PORT: "0",
  KAPI_TEMPORAL_DOWNLOAD_URL: "off",
  npm_config_allow_scripts: undefined,
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_prefer_offline: "true",
  TEMPORAL_ADDRESS: undefined,
  TEMPORAL_CONFIG_FILE: join(scratch, "no-temporal.toml"),
  TEMPORAL_PROFILE: undefined,
};
const run = execa({ cwd: scratch, env: installEnv, extendEnv: false, stdin: "ignore", timeout: 600_000 });

async function step(name, action) {
  const start = performance.now();
  const result = await action();
  console.log(`ok  ${name} (${Math.round((performance.now() - start) / 1000)} s)`);
  return result;
}

async function install(name, source) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
  await run({ cwd: project })`npm install ${source}`;
  return project;
}

async function installGlobally(source) {
  const prefix = join(scratch, "global");
  await run`npm install --global --prefix ${prefix} ${source}`;
  return prefix;
}

async function pack() {
  const { stdout } = await run({ cwd: root })`npm pack --silent --pack-destination ${scratch}`;
  return join(scratch, stdout.split("\n").at(-1));
}

/** Node's own output does not give a test's file, so this text shows that Kapi's reporter was loaded. */
const REPORTED_TEST = "test/median.test.js > orders by value";

async function demo(kapi, node) {
  const onNode = run({ env: { ...installEnv, PATH: dirname(node) + delimiter + PATH } });
  try {
    const { all } = await onNode({ all: true })`${kapi} demo`;
    assert(all.includes(REPORTED_TEST), `The demo did not report "${REPORTED_TEST}":\n${all}`);
  } finally {
    await onNode`${kapi} runtime stop`;
  }
}

/** The demo runs only the reporter for Node. The others must at least be there, and the shims executable. */
async function checkReporters(installed) {
  const isExecutable = (path) => Boolean(statSync(path).mode & 0o100);
  const { stdout: names } = await run({ cwd: root, lines: true })`git ls-files reporters`;
  for (const name of names) {
    const path = join(installed, name);
    assert(existsSync(path), `The package lacks ${name}.`);
    assert.equal(isExecutable(path), isExecutable(join(root, name)), `The mode of ${name} changed in the package.`);
  }
}

async function typeCheck(project) {
  const script = `import { Kapi, type Snapshot } from "kapi";
    const kapi = new Kapi({ from: "." });
    const run: Snapshot = await kapi.wait((await kapi.start({ mode: "ralph", goal: "Go" })).id);
    // @ts-expect-error: no such mode
    await kapi.start({ mode: "other", goal: "Go" });
    // @ts-expect-error: no such status
    run.status = "other";`;
  writeFileSync(join(project, "script.ts"), script);
  await run({ cwd: project })`${tool("tsc")} --noEmit --strict --skipLibCheck --module nodenext script.ts`;
}

/** Installs `source` in a Pi of its own, and asks that Pi for its commands. */
async function loadInPi(source, settings = {}) {
  const HOME = mkdtempSync(join(scratch, "pi-"));
  const { stdout: cache } = await run`npm config get cache`;
  const { stdout: registry } = await run`npm config get registry`;
  const npm = { npm_config_cache: cache, npm_config_registry: registry, npm_config_prefer_offline: "true" };
  const env = { HOME, PATH, PI_SKIP_VERSION_CHECK: "1", PI_TELEMETRY: "0", ...npm, ...settings };
  await run({ env })`${newNode} ${tool("pi")} install ${source}`;

  const options = { cwd: HOME, env: { ...env, PI_OFFLINE: "1" }, stdin: "pipe" };
  const pi = run(options)`${newNode} ${tool("pi")} --mode rpc --no-session`;
  pi.stdin.write(`${JSON.stringify({ type: "get_commands" })}\n`);
  let names = [];
  for await (const line of pi) {
    const { command, data } = JSON.parse(line);
    if (command !== "get_commands") continue;
    names = data.commands.map(({ name }) => name);
    pi.stdin.end();
  }
  assert(names.includes("kapi-ralph"), `Pi has no /kapi-ralph, only: ${names.join(", ")}`);
}

/** Pi takes no file URL, so git is told to read another as this checkout, and to use no network. */
function loadInPiFromGit() {
  const url = "https://git.invalid/kapi/kapi";
  return loadInPi(url, {
    GIT_ALLOW_PROTOCOL: "file",
    GIT_CONFIG_COUNT: "1",
    GIT_CONFIG_KEY_0: `url.${pathToFileURL(root)}.insteadOf`,
    GIT_CONFIG_VALUE_0: url,
  });
}

async function use(name, project) {
  for (const node of nodes) {
    const { stdout: version } = await run`${node} --version`;
    await step(`${name}: kapi demo on Node ${version}`, () =>
      demo(join(project, "node_modules", ".bin", "kapi"), node),
    );
  }
  await step(`${name}: reporters`, () => checkReporters(join(project, "node_modules", "kapi")));
  await step(`${name}: types`, () => typeCheck(project));
  await step(`${name}: Pi`, () => loadInPi(join(project, "node_modules", "kapi")));
}

async function useGlobal(prefix) {
  await step("global: kapi demo", () => demo(join(prefix, "bin", "kapi"), systemNode));
  await step("global: reporters", () => checkReporters(join(prefix, "lib", "node_modules", "kapi")));
}

try {
  const gitUrl = `git+${pathToFileURL(root)}`;
  const fromGit = step("npm install from git", () => install("git", gitUrl));
  const globalFromGit = step("npm install --global from git", () => installGlobally(gitUrl));
  const fromTarball = step("npm pack and install", async () => install("tarball", await pack()));
  const outcomes = await Promise.allSettled([
    // The demos share a Kapi home, so they run one after another.
    fromTarball
      .then((project) => use("tarball", project))
      .then(async () => use("git", await fromGit))
      .then(async () => useGlobal(await globalFromGit)),
    globalFromGit,
    fromGit.then(() => step("pi install from git", loadInPiFromGit)),
  ]);
  for (const { reason } of outcomes.filter(({ status }) => status === "rejected")) {
    console.error(reason.message);
    process.exitCode = 1;
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
