import { unique } from "../../text/text.ts";
import type { Detected, ProjectFiles } from "./files.ts";

const HAS_TESTS = /\b(enable_testing|add_test|\w+_discover_tests)\s*\(|\binclude\s*\(\s*CTest\s*\)/i;
const OPTION = /\b(?:\w*option\s*\(\s*(\w+)\s+(?:"[^"]*"\s*)?([^\s)]*)|set\s*\(\s*(\w+)\s+(\w+)\s+CACHE\s+BOOL)/gi;
const TEST_SWITCH = /(^|_)(BUILD|ENABLE|WITH)?(UNIT)?TEST(S|ING)?$|TESTS?_(BUILD|ENABLED?)$/i;
/** Switches that turn tests off, or turn on tests that need more than a compiler. */
const OTHER_SWITCH =
  /(^|_)(NO|DISABLE|SKIP|WITHOUT|INSTALL|SYSTEM|EXTERNAL|FUZZ\w*|VALGRIND|COVERAGE|BENCH\w*|PERF\w*|STRESS|SLOW|LONG|EXTRA|INTEGRATION|NETWORK|CUDA|GPU|MPI|PYTHON)_/i;

export function detectCmake(files: ProjectFiles): Detected | undefined {
  if (!files.has("CMakeLists.txt")) return undefined;
  const read = (path: string): string => (files.read(path) ?? "").replace(/^\s*#.*/gm, "");
  const lists = files.paths.filter((path) => /^([^/]+\/)?CMakeLists\.txt$/.test(path)).map(read);
  const covers = (): boolean => true;
  if (!lists.some((text) => HAS_TESTS.test(text))) return { setup: [], checks: [], covers };
  const switches = [...read("CMakeLists.txt").matchAll(OPTION)]
    .map((match) => ({ name: match[1] ?? match[3] ?? "", value: match[2] ?? match[4] ?? "" }))
    .filter(
      ({ name, value }) => TEST_SWITCH.test(name) && !OTHER_SWITCH.test(name) && !/^(ON|TRUE|YES|1)$/i.test(value),
    );
  const folder = buildFolder(files);
  const steps = [
    [`cmake -S . -B ${folder}`, ...unique(switches.map(({ name }) => `-D${name}=ON`))].join(" "),
    `cmake --build ${folder} --parallel 4`,
    `ctest --test-dir ${folder} --output-on-failure --no-tests=error`,
  ];
  return { setup: [], checks: [steps.join(" && ")], covers };
}

/** Compared without case, for file systems on which Bazel's BUILD file is in the way of `build`. */
function buildFolder({ paths }: ProjectFiles): string {
  const taken = new Set(paths.map((path) => path.split("/")[0]?.toLowerCase()));
  let folder = "build";
  for (let number = 1; taken.has(folder); number++) folder = number === 1 ? "cmake-build" : `cmake-build-${number}`;
  return folder;
}
