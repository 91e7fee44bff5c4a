// `--fail-at-end` skips every module that depends on a failed one. `--fail-never` runs them all but exits with 0, so
// the exit code is put back here. Unlike `maven.test.failure.ignore`, it never installs or deploys a failed module.
const STRATEGIES = ["-ff", "--fail-fast", "-fae", "--fail-at-end"];
const TESTING_PHASES = ["test", "package", "integration-test", "verify", "install"];
/** With these the verdict is already the project's business, or is not in the output. */
const HANDS_OFF = /^(-fn|--fail-never|-l|--log-file.*|deploy)$/;

function maven(args) {
  if (!args.some((arg) => TESTING_PHASES.includes(arg)) || args.some((arg) => HANDS_OFF.test(arg))) return undefined;
  let ignoredFailures = false;
  let succeeded = false;
  let failed = false;
  return {
    args: ["--fail-never", ...args.filter((arg) => ![...STRATEGIES, "-q", "--quiet"].includes(arg))],
    onLine(line) {
      process.stdout.write(`${line}\n`);
      // Only the last verdict is Maven's own: a test may print another.
      if (/BUILD (SUCCESS|FAILURE)/.test(line)) succeeded = line.includes("BUILD SUCCESS");
      ignoredFailures ||= line.includes("Build failures were ignored.");
      failed ||= line.includes("Re-run Maven using the ");
    },
    end: (status) => status || Number(!succeeded && (ignoredFailures || failed)),
  };
}

module.exports = { maven };
