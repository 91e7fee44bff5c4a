// Records the events of node:test, under `node --test`, `run()` and `node file.test.js` alike.
const path = require("node:path");
const { Readable } = require("node:stream");
const { fileURLToPath } = require("node:url");
const { MAX_MESSAGE, describeError, openRecorder, removeCapture } = require("./recorder.cjs");

const pathOf = (file) => (file?.startsWith("file:") ? fileURLToPath(file) : file);
const keyOf = ({ file, line, column, nesting, name }) => JSON.stringify([file, line, column, nesting, name]);
const isSet = (directive) => directive !== undefined && directive !== false;
const isWholeFile = ({ name, file, nesting }) => nesting === 0 && path.resolve(name) === pathOf(file);

class Listener {
  constructor() {
    this.recorder = openRecorder("node:test");
    this.names = [];
    this.stderr = new Map();
    this.filesWithTests = new Set();
    this.unfinished = new Map();
  }

  on(type, data) {
    if (type === "test:start") this.names[data.nesting] = data.name;
    else if (type === "test:enqueue" && !isWholeFile(data)) this.track(data, 1);
    else if (type === "test:pass" || type === "test:fail") this.result(data, type === "test:fail");
    else if (type === "test:stderr") this.keepStderr(path.resolve(data.file), data.message);
    else if (type === "test:diagnostic" && /^Error: /.test(data.message)) this.recorder.error(data.message);
  }

  track(data, step) {
    const key = keyOf(data);
    const open = (this.unfinished.get(key)?.open ?? 0) + step;
    if (open > 0) this.unfinished.set(key, { open, name: data.name, file: pathOf(data.file) });
    else this.unfinished.delete(key);
  }

  keepStderr(file, text) {
    this.stderr.set(file, `${this.stderr.get(file) ?? ""}${text}`.slice(-MAX_MESSAGE));
  }

  result(data, failed) {
    if (isWholeFile(data)) return this.fileResult(data, failed);
    this.track(data, -1);
    const { error, type } = data.details ?? {};
    const file = pathOf(data.file);
    const names = [...this.names.slice(0, data.nesting), data.name];
    this.filesWithTests.add(file);
    if (isSet(data.todo) || (isSet(data.skip) && !failed)) this.recorder.test({ file, names, status: "skipped" });
    else if (!failed && type !== "suite") this.recorder.test({ file, names, status: "passed" });
    else if (error?.failureType === "subtestsFailed") {
      if (type !== "suite") this.recorder.covered();
    } else if (failed) {
      this.recorder.test({ file, names, status: "failed", message: describeError(error?.cause ?? error) });
    }
  }

  /** A file is reported as a test when it defines none, or when its process fails although none of its tests did. */
  fileResult(data, failed) {
    const file = pathOf(data.file);
    if (!failed) return this.recorder.test({ file, names: [], status: "passed" });
    const error = data.details?.error;
    const message = describeError({ stack: this.stderr.get(file) || String(error?.message) });
    const crashed = this.filesWithTests.has(file) || error?.signal || error?.failureType !== "testCodeFailure";
    if (crashed) return this.recorder.error(`${file} failed outside its tests: ${message}`);
    const loadFailure = !message.includes("AssertionError");
    this.recorder.test({ file, names: [], status: "failed", message, loadFailure });
  }

  end(code) {
    for (const { name, file } of this.unfinished.values()) this.recorder.error(`"${name}" in ${file} never finished.`);
    this.recorder.end(code);
  }
}

/** Node does not export the class of its event stream, so it is recognised by its first event. */
function attach() {
  removeCapture(process.env);
  const inherited = Object.getPrototypeOf(Readable.prototype);
  const listener = new Listener();
  function emit(type, ...args) {
    if (this.constructor?.name === "TestsStream") {
      Object.getPrototypeOf(this).emit = emit;
      delete Readable.prototype.emit;
      try {
        listener.on(type, args[0]);
      } catch (error) {
        listener.recorder.error(`Could not read an event of node:test: ${error}`);
      }
    }
    return inherited.emit.call(this, type, ...args);
  }
  Readable.prototype.emit = emit;
  process.on("uncaughtExceptionMonitor", (error) => {
    listener.recorder.error(`Uncaught error: ${describeError(error)}`);
  });
  process.on("exit", (code) => listener.end(code));
}

module.exports = { attach };

// Coverage tools count only scripts with a file URL, and must not count this one.
//# sourceURL=kapi-reporter:node-test
