// Runs `go test -json`, records its events, and prints what `go test` would have printed.
const fs = require("node:fs");
const path = require("node:path");
const { MAX_MESSAGE, openRecorder } = require("../node/recorder.cjs");

const FRAMING = /^\s*(=== (RUN|PAUSE|CONT|NAME)|--- (PASS|FAIL|SKIP):)/;
const CRASH = /^(panic: |fatal error: )/m;
const STATUS = { pass: "passed", fail: "failed", skip: "skipped" };
const append = (text, more) => ((text ?? "").length < MAX_MESSAGE ? `${text ?? ""}${more}` : text);

class GoEvents {
  constructor(print) {
    this.print = print;
    this.recorder = openRecorder("go test");
    this.packages = new Map();
    this.builds = new Map();
  }

  on(event) {
    if (event.Action === "build-output") {
      this.builds.set(event.ImportPath, append(this.builds.get(event.ImportPath), event.Output));
      this.print.build(event.Output);
    }
    if (!event.Package) return;
    if (!this.packages.has(event.Package)) {
      this.packages.set(event.Package, { output: "", running: new Map(), failedParents: new Set(), failures: 0 });
    }
    const state = this.packages.get(event.Package);
    if (event.Action === "output") this.output(event, state);
    else if (event.Action === "run") state.running.set(event.Test, "");
    else if (STATUS[event.Action]) this[event.Test ? "testEnded" : "packageEnded"](event, state);
  }

  output({ Test, Output }, state) {
    if (CRASH.test(Output)) state.crash ??= Output.trim();
    this.print.verbose(Output);
    if (FRAMING.test(Output)) return;
    if (state.running.has(Test)) state.running.set(Test, append(state.running.get(Test), Output));
    else state.output = append(state.output, Output);
    if (!state.running.has(Test) && Output !== "PASS\n") this.print.brief(Output);
  }

  testEnded({ Package, Test, Action }, state) {
    const message = state.running.get(Test) ?? "";
    state.running.delete(Test);
    if (Action === "fail") {
      this.print.brief(`--- FAIL: ${Test}\n${message}`);
      state.failures++;
      const parts = Test.split("/");
      for (let depth = 1; depth < parts.length; depth++) state.failedParents.add(parts.slice(0, depth).join("/"));
      // Go does not say whether a parent also failed by itself. One that printed nothing did not.
      if (state.failedParents.has(Test) && !message) return this.recorder.covered();
    }
    const file = Action === "fail" ? fileIn(Package, message) : undefined;
    this.recorder.test({ scope: Package, file, names: [Test], status: STATUS[Action], message });
  }

  packageEnded({ Package, Action, FailedBuild }, state) {
    this.packages.delete(Package);
    if (Action !== "fail") return;
    for (const output of state.running.values()) this.print.brief(output);
    const unfinished = [...state.running.keys()];
    if (FailedBuild || /\[(build|setup) failed\]/.test(state.output)) {
      this.buildFailed(Package, this.builds.get(FailedBuild) ?? state.output);
    } else if (state.crash || unfinished.length > 0) {
      const cause = state.crash ?? `it exited during ${unfinished.join(", ")}`;
      this.recorder.error(`The remaining tests of ${Package} never ran: ${cause}`);
    } else if (state.failures === 0) this.recorder.error(`${Package} failed outside its tests: ${state.output}`);
  }

  buildFailed(scope, message) {
    // go vet puts the package in brackets; the compiler puts its plain name first.
    if (/^# \[/m.test(message)) this.recorder.error(`go vet failed: ${message}`);
    else this.recorder.test({ scope, names: [], status: "failed", message, loadFailure: true });
  }
}

/** Go names only the base name of the file that failed. Its folder follows from go.mod. */
function fileIn(importPath, message) {
  const name = /^\s+([^\s/]+_test\.go):\d+:/m.exec(message)?.[1];
  for (let dir = process.cwd(); name && dir !== path.dirname(dir); dir = path.dirname(dir)) {
    if (!fs.existsSync(path.join(dir, "go.mod"))) continue;
    const module = /^module\s+"?([^\s"]+)/m.exec(fs.readFileSync(path.join(dir, "go.mod"), "utf8"))?.[1] ?? "";
    const file = path.join(dir, importPath.slice(module.length), name);
    return fs.existsSync(file) ? file : undefined;
  }
  return undefined;
}

function parse(line) {
  try {
    const event = JSON.parse(line);
    return event?.Action ? event : undefined;
  } catch {
    return undefined;
  }
}

function goTest(args) {
  const at = args[0] === "-C" ? 2 : 0;
  const flags = [...args, ...(process.env.GOFLAGS ?? "").split(" ")];
  const has = (names) => flags.some((flag) => new RegExp(`^--?(test\\.)?(${names})(=(?!false).*)?$`).test(flag));
  if (args[at] !== "test" || has("c|n|h|help|list|bench|fuzz")) return undefined;
  const write = (text) => process.stdout.write(text);
  const quiet = () => {};
  const json = has("json");
  const events = new GoEvents({
    build: json ? quiet : (text) => process.stderr.write(text),
    verbose: !json && has("v") ? write : quiet,
    brief: !json && !has("v") ? write : quiet,
  });
  const rest = args.slice(at + 1).filter((arg) => !/^--?failfast(=true)?$/.test(arg));
  // -C must be the first flag.
  const first = rest.splice(0, rest[0] === "-C" ? 2 : Number(/^-C=/.test(rest[0])));
  return {
    args: [...args.slice(0, at + 1), ...first, "-json", "-failfast=false", ...rest],
    onLine(line) {
      const event = parse(line);
      if (json || !event) write(`${line}\n`);
      if (event) events.on(event);
      // Before Go 1.24 this line is not JSON, and the compiler's errors go to stderr.
      const unbuilt = /^FAIL\s+(\S+) \[(build|setup) failed\]/.exec(line);
      if (unbuilt) events.buildFailed(unbuilt[1], line);
    },
    end(status) {
      for (const name of events.packages.keys()) events.recorder.error(`The tests of ${name} never finished.`);
      events.recorder.end(status);
    },
  };
}

module.exports = { goTest };
