import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { captureTests } from "../../src/checks/io/capture.ts";
import type { TestReport } from "../../src/checks/test-report.ts";
import { sha256 } from "../../src/system/files.ts";
import { type Env, packagePath } from "../../src/system/paths.ts";

export interface Captured {
  exitCode: number | undefined;
  log: string;
  report: TestReport | undefined;
  /** Each test's status by its id. A load failure is "unloaded". */
  statuses: Record<string, string>;
  errors: string[] | undefined;
  message(id: string): string | undefined;
}

function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "kapi-runners-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function project(files: Record<string, string>, root = temporaryFolder()): string {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
  }
  return root;
}

export function statusesOf(report: TestReport | undefined): Record<string, string> {
  return Object.fromEntries(report?.tests.map((test) => [test.id, test.loadFailure ? "unloaded" : test.status]) ?? []);
}

/** Runs a command as a check runs it. */
export async function capture(cwd: string, command: string, extra: Env = {}): Promise<Captured> {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(VITEST|NODE_|KAPI_|npm_(?!config_reg))/.test(name),
  );
  const env = { ...Object.fromEntries(inherited), ...extra };
  const tests = captureTests({ command, cwd, env, dir: temporaryFolder() });
  const options = { cwd, env: tests.env, extendEnv: false, reject: false, all: true, stdin: "ignore" } as const;
  const { all: log, exitCode } = await execa("bash", ["-c", tests.command], options);
  for (const line of log.split("\n")) tests.onLine(line, "stdout");
  const report = await tests.finish();
  const message = (id: string) => report?.tests.find((test) => test.id === id)?.message;
  return { exitCode, log, report, statuses: statusesOf(report), errors: report?.errors, message };
}

/** Runs an install script once for each text of it, and returns the folder that it ran in. */
export async function installed(script: string): Promise<string> {
  const folder = packagePath(".cache", "runners", sha256(script).slice(0, 12));
  if (existsSync(join(folder, "done"))) return folder;
  rmSync(folder, { recursive: true, force: true });
  project({ "package.json": "{}" }, folder);
  await execa("bash", ["-ec", `${script}\ntouch done`], { cwd: folder, stdin: "ignore" });
  return folder;
}
