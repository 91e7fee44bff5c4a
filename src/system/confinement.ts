import type { Env } from "./paths.ts";

interface Launch {
  argv: readonly string[];
  env: Env;
}

/** Keeps a program from writing to its working folder too, and hides these paths in it. */
export interface ReadOnly {
  hidden: readonly string[];
}

/** A sandbox, as the code that starts a program sees it. */
export interface Confinement {
  wrap(launch: Launch, readOnly?: ReadOnly): Launch;
  /** Those of the caches that the program can write, and the one that stands in for the others. */
  writableCaches(caches: readonly string[]): string[];
  /** If a line of the program's output shows a denial: what was denied, and the setting that lifts it. */
  explain(line: string): string | undefined;
}
