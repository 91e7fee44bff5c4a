// Writes what one runner process reports, as JSON lines. src/checks/runners/records.ts has the format.
// The files in this folder run in the project's own Node, so they use nothing newer than Node 14.18.
const fs = require("node:fs");
const path = require("node:path");

const MAX_MESSAGE = 8000;

/** Takes Kapi's additions out of an environment, so that a runner which a test starts is left alone. */
function removeCapture(env) {
  const added = JSON.parse(env.KAPI_TEST_ADDED || "{}");
  for (const [name, { separator, parts }] of Object.entries(added)) {
    if (env[name] === undefined) continue;
    let value = `${separator}${env[name]}${separator}`;
    for (const part of parts) value = value.split(`${separator}${part}${separator}`).join(separator);
    value = value.slice(separator.length, -separator.length);
    if (value) env[name] = value;
    else delete env[name];
  }
  for (const name of ["KAPI_TEST_ADDED", "KAPI_TEST_RECORDS", "KAPI_TEST_NODE"]) delete env[name];
}

function describeError(error) {
  if (!error || typeof error !== "object") return String(error);
  const message = String(error.message || "");
  const stack = String(error.stack || "");
  const text = stack.includes(message) ? stack : `${message}\n${stack}`;
  return text
    .split("\n")
    .filter((line) => !/^\s+at .*(node:|node_modules|<anonymous>\)|kapi-reporter:)/.test(line))
    .join("\n");
}

const folder = process.env.KAPI_TEST_RECORDS;
let opened = 0;

function openRecorder(runner) {
  // Tests that run in this process may replace any of these.
  const { openSync, writeSync } = fs;
  const { stringify } = JSON;
  const name = `${String(process.hrtime.bigint()).padStart(20, "0")}-${process.pid}-${opened++}.jsonl`;
  let descriptor;
  const write = (record) => {
    try {
      descriptor = descriptor || openSync(path.join(folder, name), "a");
      writeSync(descriptor, `${stringify(record)}\n`);
    } catch {
      // The tests must go on. Kapi notices the missing end record.
    }
  };
  write({ type: "start", runner });
  return {
    test: (test) => write({ type: "test", ...test, message: test.message?.slice(0, MAX_MESSAGE) }),
    error: (message) => write({ type: "error", message: message.slice(0, MAX_MESSAGE) }),
    covered: () => write({ type: "covered" }),
    end: (failed) => write({ type: "end", failed: Boolean(failed) }),
  };
}

module.exports = { MAX_MESSAGE, describeError, openRecorder, removeCapture };

// Coverage tools count only scripts with a file URL, and must not count this one.
//# sourceURL=kapi-reporter:recorder
