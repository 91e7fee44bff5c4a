export type TestStatus = "passed" | "failed" | "skipped";

export interface TestResult {
  /** Unique in its report, and the same in every worktree and on every run: no absolute path, no timing. */
  id: string;
  status: TestStatus;
  /** For a failure: what the runner said, without colour or absolute paths. */
  message?: string;
  /** The file that defines the test, relative to the worktree, if the runner tells. */
  file?: string;
  /** Set when this is a whole file, package or target that did not compile or import, so its tests never ran. */
  loadFailure?: true;
}

/** What one run of one check command said about its tests. */
export interface TestReport {
  /** The formats that were read, such as `pytest` or `TAP`. */
  runners: string[];
  tests: TestResult[];
  /** What went wrong besides a test: a crash, an unhandled error, a coverage threshold, an early stop, unread failures. */
  errors: string[];
}
