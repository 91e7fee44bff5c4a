// A jest reporter, and the hook that appends it to the reporters in jest's resolved config.
const { describeError, openRecorder, removeCapture } = require("./recorder.cjs");

const STATUS = { passed: "passed", failed: "failed" };

class Reporter {
  onRunStart() {
    this.recorder = openRecorder("jest");
  }

  onTestResult(test, { testFilePath: file, testResults, testExecError, failureMessage }) {
    const project = test.context?.config?.displayName?.name;
    for (const { ancestorTitles, title, status, failureMessages } of testResults) {
      const names = [...(project ? [`[${project}]`] : []), ...ancestorTitles, title];
      const message = describeError({ stack: (failureMessages ?? []).join("\n") });
      this.recorder.test({ file, names, status: STATUS[status] ?? "skipped", message });
    }
    if (!testExecError) return;
    const message = describeError({ stack: failureMessage || describeError(testExecError) });
    const crashed = testResults.length > 0 || /Jest worker|jest worker process/.test(message);
    if (crashed) this.recorder.error(`${file} failed outside its tests: ${message}`);
    else this.recorder.test({ file, names: [], status: "failed", message, loadFailure: true });
  }

  onRunComplete(_contexts, { runExecError, wasInterrupted }) {
    if (runExecError) this.recorder.error(describeError(runExecError));
    if (wasInterrupted) this.recorder.error("jest was interrupted.");
    process.on("exit", (code) => this.recorder.end(code));
  }
}

Reporter.attach = (jestConfig) => {
  if (typeof jestConfig.readConfigs !== "function") return jestConfig;
  const extend = (configs) => {
    removeCapture(process.env);
    const reporters = [...(configs.globalConfig.reporters ?? [["default", {}]]), [__filename, {}]];
    return { ...configs, globalConfig: Object.freeze({ ...configs.globalConfig, bail: 0, reporters }) };
  };
  const readConfigs = (...args) => {
    const configs = jestConfig.readConfigs(...args);
    return configs.then ? configs.then(extend) : extend(configs);
  };
  return Object.defineProperties(
    {},
    { ...Object.getOwnPropertyDescriptors(jestConfig), readConfigs: { value: readConfigs, enumerable: true } },
  );
};

module.exports = Reporter;

// Coverage tools count only scripts with a file URL, and must not count this one.
//# sourceURL=kapi-reporter:jest
