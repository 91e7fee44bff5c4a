import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    maxWorkers: 3,
    // Limits for a hang, not for speed: no test asserts on time.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000, interval: 25 } },
    coverage: {
      // Workflows run from a bundle in Temporal's sandbox, where V8's coverage does not reach.
      include: ["src/**/*.ts", "activities/**/*.ts"],
      reporter: ["text-summary", "html"],
    },
  },
});
