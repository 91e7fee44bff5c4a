// Reads vitest's own state when its process ends. That state has kept its shape since the first versions.
const fs = require("node:fs");
const Module = require("node:module");
const path = require("node:path");
const { pathToFileURL } = require("node:url");
const { describeError, openRecorder, removeCapture } = require("./recorder.cjs");

const errorsOf = (task) => (task.result?.errors ?? []).map(describeWithDiff).join("\n");
const describeWithDiff = (error) => [describeError(error), error?.diff].filter(Boolean).join("\n");

function recordTask(recorder, file, task, names) {
  const state = task.result?.state;
  const message = errorsOf(task);
  if (task.tasks) {
    for (const child of task.tasks) recordTask(recorder, file, child, [...names, child.name]);
    if (!message) return;
    if (!task.filepath) recorder.test({ file, names, status: "failed", message });
    else if (task.tasks.length > 0) recorder.error(`${file} failed outside its tests: ${message}`);
    else recorder.test({ file, names: [], status: "failed", message, loadFailure: true });
  } else if (state === "run" || state === "queued") recorder.error(`"${task.name}" in ${file} never finished.`);
  else recorder.test({ file, names, status: { pass: "passed", fail: "failed" }[state] ?? "skipped", message });
}

const watched = new WeakSet();

function watch(vitest) {
  if (!vitest || watched.has(vitest)) return;
  watched.add(vitest);
  const recorder = openRecorder("vitest");
  process.on("exit", (code) => {
    try {
      for (const file of vitest.state.getFiles()) {
        recordTask(recorder, file.filepath, file, file.projectName ? [`[${file.projectName}]`] : []);
      }
      for (const error of vitest.state.getUnhandledErrors()) recorder.error(`Unhandled error: ${describeError(error)}`);
      recorder.end(code);
    } catch (error) {
      recorder.error(`Could not read vitest's results: ${error}`);
    }
  });
}

/** Calls `use` with the Vitest instance whenever a method that has it runs. */
function intercept(prototype, method, instanceOf) {
  const original = prototype?.[method];
  if (!original) return;
  prototype[method] = function (...args) {
    const vitest = instanceOf(this, args);
    watch(vitest);
    for (const { config } of [vitest, ...(vitest.projects ?? [])]) config.bail = 0;
    return original.apply(this, args);
  };
}

async function hook(entry) {
  const from = Module.createRequire(fs.realpathSync(entry));
  const api = await import(pathToFileURL(path.join(path.dirname(from.resolve("vitest/package.json")), "dist/node.js")));
  // Either is enough. A project can replace its sequencer or its reporters, but seldom does both.
  intercept(api.BaseSequencer?.prototype, "sort", (sequencer) => sequencer.ctx);
  intercept(api.DefaultReporter?.prototype, "onInit", (_reporter, [vitest]) => vitest);
}

function attach(entry) {
  removeCapture(process.env);
  const { runMain } = Module;
  Module.runMain = (...args) => {
    const run = () => setImmediate(() => runMain(...args));
    hook(entry).then(run, run);
  };
}

module.exports = { attach };

// Coverage tools count only scripts with a file URL, and must not count this one.
//# sourceURL=kapi-reporter:vitest
