import { defineConfig } from "vitest/config";
import { SlowFilesFirst } from "./test/support/sequencer.ts";

/** The folders of test/ that each `--mode` runs. CONTRIBUTING.md says what belongs in each. */
const SUITES: Record<string, string[]> = {
  test: ["unit", "e2e"],
  unit: ["unit"],
  toolchains: ["toolchains"],
  extended: ["toolchains", "slow"],
};

export default defineConfig(({ mode }) => {
  const isUnit = mode === "unit";
  // A file that is named on the command line runs in any mode.
  const named = process.argv.flatMap((argument) => /\btest\/(toolchains|slow)\b/.exec(argument)?.[1] ?? []);
  const folders = [...(SUITES[mode] ?? []), ...named];
  return {
    test: {
      include: folders.map((folder) => `test/${folder}/**/*.test.ts`),
      globalSetup: isUnit ? [] : "test/support/global-setup.ts",
      // Each worker loads Kapi and Temporal's SDK once, not once for each file. So no test may change global state.
      isolate: false,
      maxWorkers: isUnit ? 2 : 3,
      sequence: { sequencer: SlowFilesFirst },
      // Limits for a hang, not for speed: no test asserts on time.
      testTimeout: folders.includes("toolchains") ? 300_000 : 120_000,
      hookTimeout: 120_000,
      expect: { poll: { timeout: 60_000, interval: 25 } },
      coverage: {
        // Workflows run from a bundle in Temporal's sandbox, where V8's coverage does not reach.
        include: ["src/**/*.ts", "activities/**/*.ts"],
        reporter: ["text-summary", "html"],
      },
    },
  };
});
