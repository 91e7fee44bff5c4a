// Runs a build tool for its shim: with the flags that make it name each test and run past failures, and without Kapi's
// variables, so that a runner which a test starts is left alone.
const { spawn, spawnSync } = require("node:child_process");
const { constants } = require("node:os");
const path = require("node:path");
const { removeCapture } = require("../node/recorder.cjs");
const { goTest } = require("./go.cjs");
const { maven } = require("./maven.cjs");

const without = (args, ...flags) => args.filter((arg) => !flags.includes(arg));

const gradle = (args) => ({ args: [...without(args, "--continue", "--fail-fast"), "--continue"] });

/** Each returns how to run the tool, or undefined to run it as it was called. */
const PLANS = {
  go: goTest,
  mvn: maven,
  mvnw: maven,
  gradle,
  gradlew: gradle,
  ctest: (args) => ({ args: without(args, "--stop-on-failure", "--progress") }),
  prove: (args) => ({ args: ["--verbose", ...without(args, "-q", "-Q", "--quiet", "--QUIET")] }),
};

function readLines(stream, onLine) {
  let partial = "";
  stream.setEncoding("utf8").on("data", (chunk) => {
    const lines = `${partial}${chunk}`.split("\n");
    partial = lines.pop().slice(0, 2 ** 20);
    for (const line of lines) onLine(line);
  });
  stream.on("end", () => partial && onLine(partial));
}

const [tool, ...args] = process.argv.slice(2);
const plan = PLANS[path.basename(tool)]?.(args) ?? { args };
const env = { ...process.env, ...plan.env };
removeCapture(env);
const runUnchanged = () => spawnSync(tool, args, { env, stdio: "inherit" }).status ?? 1;
const child = spawn(tool, plan.args, { env, stdio: ["inherit", plan.onLine ? "pipe" : "inherit", "inherit"] });
if (plan.onLine) readLines(child.stdout, plan.onLine);
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
// As in `go test | head`.
process.stdout.on("error", () => child.kill("SIGPIPE"));
child.on("error", (error) => {
  console.error(`${tool}: ${error.code === "ENOENT" ? "command not found" : error.message}`);
  process.exit(error.code === "ENOENT" ? 127 : 126);
});
child.on("close", (code, signal) => {
  const status = code ?? 128 + constants.signals[signal];
  process.exitCode = plan.end?.(status, runUnchanged) ?? status;
});
