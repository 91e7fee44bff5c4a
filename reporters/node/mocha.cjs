// Listens to mocha's runner, next to whichever reporter the project chose.
const fs = require("node:fs");
const Module = require("node:module");
const { describeError, openRecorder, removeCapture } = require("./recorder.cjs");

function listen(runner, recorder) {
  const record = (test, status, message) =>
    recorder.test({ file: test.file, names: test.titlePath(), status, message });
  let reported = 0;
  runner.on("test end", () => reported++);
  runner.on("pass", (test) => record(test, "passed"));
  runner.on("pending", (test) => record(test, "skipped"));
  runner.on("fail", (test, error) => {
    // A failed hook takes the rest of its suite with it.
    if (test.type !== "test") recorder.error(`${test.title} failed: ${describeError(error)}`);
    else record(test, "failed", describeError(error));
    if (test.type === "test" && error?.uncaught) recorder.error(`Uncaught error: ${describeError(error)}`);
  });
  runner.once("end", () => {
    if (reported < runner.total) recorder.error(`mocha ran only ${reported} of ${runner.total} tests.`);
    process.on("exit", (code) => recorder.end(code));
  });
}

function withoutBail(suite) {
  suite.bail(false);
  suite.suites.forEach(withoutBail);
}

function hook({ prototype: mocha }) {
  const { run, loadFilesAsync } = mocha;
  mocha.run = function (...args) {
    removeCapture(process.env);
    mocha.run = run;
    this.options.bail = false;
    const recorder = openRecorder("mocha");
    // The runner starts its tests on a later tick.
    const runner = run.apply(this, args);
    withoutBail(this.suite);
    listen(runner, recorder);
    return runner;
  };
  if (!loadFilesAsync) return;
  mocha.loadFilesAsync = function (...args) {
    removeCapture(process.env);
    mocha.loadFilesAsync = loadFilesAsync;
    let file;
    this.suite.on("pre-require", (_context, loading) => {
      file = loading;
    });
    return loadFilesAsync.apply(this, args).catch((error) => {
      const recorder = openRecorder("mocha");
      recorder.test({ file, names: [], status: "failed", message: describeError(error), loadFailure: true });
      if (this.files.length > 1) recorder.error("mocha ran no test, because a file did not load.");
      recorder.end(true);
      throw error;
    });
  };
}

/** The environment stays as it is until tests load, because mocha may first restart itself with flags for Node. */
function attach(entry) {
  const loaded = Module.createRequire(fs.realpathSync(entry))("mocha");
  hook(loaded.default ?? loaded);
}

module.exports = { attach };

// Coverage tools count only scripts with a file URL, and must not count this one.
//# sourceURL=kapi-reporter:mocha
