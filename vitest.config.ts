import { configDefaults, defineConfig } from "vitest/config";

/** The tests that need Python, Go, Rust, Java or CMake are a suite of their own: `vitest run --mode toolchains`. */
const TOOLCHAINS = "test/toolchains/**/*.test.ts";

export default defineConfig(({ mode }) => ({
  test: {
    include: [{ toolchains: TOOLCHAINS, unit: "test/unit/**/*.test.ts" }[mode] ?? "test/**/*.test.ts"],
    // A file that is named on the command line runs in any mode.
    exclude: [
      ...configDefaults.exclude,
      ...(mode === "toolchains" || process.argv.some((word) => word.includes("test/toolchains")) ? [] : [TOOLCHAINS]),
    ],
    globalSetup: mode === "unit" ? [] : "test/support/global-setup.ts",
    maxWorkers: 3,
    // Limits for a hang, not for speed: no test asserts on time.
    testTimeout: mode === "toolchains" ? 300_000 : 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000, interval: 25 } },
    coverage: {
      // Workflows run from a bundle in Temporal's sandbox, where V8's coverage does not reach.
      include: ["src/**/*.ts", "activities/**/*.ts"],
      reporter: ["text-summary", "html"],
    },
  },
}));
