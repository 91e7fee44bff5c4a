import { existsSync, openSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeFolder, readFile, remove, writeFile } from "./files.ts";

export type Stream = "stdout" | "stderr";

const SLEEP_MS = 250;
const FILES = ["exit-code", "descendants", "stdout", "stderr", "stdin"] as const;

/** The files of one execution, which outlive the process that started it. Others in the folder are left alone. */
export class Spool {
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
  }

  path(file: (typeof FILES)[number] | "awake-ms"): string {
    return join(this.#folder, file);
  }

  wasUsed(): boolean {
    return existsSync(this.path("stdin"));
  }

  reset(input: string): void {
    makeFolder(this.#folder);
    remove(this.path("awake-ms"));
    for (const file of FILES) {
      // Removed, not truncated: a process that escaped an earlier attempt may still hold the old file.
      remove(this.path(file));
      writeFileSync(this.path(file), file === "stdin" ? input : "", { mode: 0o600 });
    }
  }

  /** The wrapper's descriptors 0 to 3. */
  openDescriptors(): number[] {
    const outputs = (["stdout", "stderr", "exit-code"] as const).map((file) => openSync(this.path(file), "a"));
    return [openSync(this.path("stdin"), "r"), ...outputs];
  }

  /** Undefined unless the program finished by itself. */
  outcome(): { exitCode: number; seconds: number } | undefined {
    const code = readFile(this.path("exit-code"));
    if (!code?.endsWith("\n")) return undefined;
    return { exitCode: Number(code), seconds: this.secondsUntil(statSync(this.path("exit-code")).mtimeMs) };
  }

  secondsUntil(endMs: number): number {
    const awakeMs = Number(readFile(this.path("awake-ms")) || Number.POSITIVE_INFINITY);
    return Math.max(0, Math.round(Math.min(awakeMs, endMs - statSync(this.path("stdin")).mtimeMs))) / 1000;
  }

  /** The files' times include any sleep. If there was one, this bounds the duration from now on. */
  recordAwake(ms: number): void {
    const startedAt = statSync(this.path("stdin"), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - startedAt - ms > SLEEP_MS) writeFile(this.path("awake-ms"), String(ms));
  }

  descendants(): string[] {
    return (readFile(this.path("descendants")) ?? "").split("\n").filter(Boolean);
  }

  recordDescendants(identities: Iterable<string>): void {
    writeFile(this.path("descendants"), [...identities].join("\n"));
  }
}
