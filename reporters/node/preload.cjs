// NODE_OPTIONS loads this into every Node process of a check. It does nothing until that process turns out to be a test
// runner. It listens to the runner rather than pass it a reporter flag, which would replace the project's own reporters.
// Any version of Node must be able to parse this file.

function watchForNodeTest() {
  // The harness of node:test adds its process listeners before it reports or starts anything.
  process.on("newListener", function onListener(event) {
    if (event !== "beforeExit" || !process.env.KAPI_TEST_RECORDS) return;
    if (!(process.moduleLoadList || []).includes("NativeModule internal/test_runner/harness")) return;
    process.removeListener("newListener", onListener);
    require("./node-test.cjs").attach();
  });
}

function watchForJest() {
  const Module = require("node:module");
  const load = Module._load;
  Module._load = function (request, ...rest) {
    const loaded = load.call(this, request, ...rest);
    return request === "jest-config" ? require("./jest.cjs").attach(loaded) : loaded;
  };
}

/** A shim takes itself off PATH, but the scripts that npm starts need it again. */
function restoreShim() {
  const shim = require("node:path").join(__dirname, "../shims/node");
  const { PATH, KAPI_TEST_ADDED } = process.env;
  if (PATH && String(KAPI_TEST_ADDED).includes(shim) && !PATH.includes(shim)) process.env.PATH = `${shim}:${PATH}`;
}

function start() {
  require("./recorder.cjs");
  const entry = process.argv[1] || "";
  watchForNodeTest();
  if (/\/vitest(\.mjs)?$/.test(entry)) require("./vitest.cjs").attach(entry);
  else if (/\/(_?mocha|mocha\/lib\/cli\/cli)(\.[cm]?js)?$/.test(entry)) require("./mocha.cjs").attach(entry);
  else if (/jest|react-scripts|craco|vue-cli-service/.test(entry.split("/").slice(-3).join("/"))) watchForJest();
  restoreShim();
}

try {
  if (process.env.KAPI_TEST_RECORDS) start();
} catch (_error) {
  // An old Node, or one that may not read these files. Its tests run as they would without Kapi.
}

// Coverage tools count only scripts with a file URL, and must not count this one.
//# sourceURL=kapi-reporter:preload
