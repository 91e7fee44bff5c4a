// `--fail-at-end` skips every module that depends on a failed one. `--fail-never` runs them all but exits with 0, so
// the exit code is put back here. Unlike `maven.test.failure.ignore`, it never installs a module whose tests failed.
const fs = require("node:fs");

const REPLACED = ["-ff", "--fail-fast", "-fae", "--fail-at-end", "-q", "--quiet"];
const TESTING_PHASES = ["test", "package", "integration-test", "verify", "install"];
/** With these no test runs, or the project wants no verdict, or the verdict is not in the output. */
const HANDS_OFF = /^(-fn|--fail-never|-l|--log-file.*|deploy|-D(skipTests|maven\.test\.skip)(=true)?)$/;

function configuredFlags() {
  const file = ".mvn/maven.config";
  return `${fs.existsSync(file) ? fs.readFileSync(file, "utf8") : ""} ${process.env.MAVEN_ARGS ?? ""}`.split(/\s+/);
}

function maven(args) {
  if (!args.some((arg) => TESTING_PHASES.includes(arg))) return undefined;
  if ([...args, ...configuredFlags()].some((arg) => HANDS_OFF.test(arg))) return undefined;
  let verdict;
  return {
    args: ["--fail-never", ...args.filter((arg) => !REPLACED.includes(arg))],
    onLine(line) {
      process.stdout.write(`${line}\n`);
      // Only the last verdict is Maven's own: a test may print another.
      if (line.includes("BUILD SUCCESS")) verdict = 0;
      if (/BUILD FAILURE|Build failures were ignored|Re-run Maven using the /.test(line)) verdict = 1;
    },
    // A project that silences Maven's log gets its verdict from a second run.
    end: (status, runUnchanged) => status || (verdict ?? runUnchanged()),
  };
}

module.exports = { maven };
