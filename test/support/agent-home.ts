import { mkdirSync, mkdtempSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { onTestFinished } from "vitest";
import { remove } from "../../src/system/files.ts";
import { packagePath } from "../../src/system/paths.ts";

/** A HOME that lasts until the test ends, and a PATH on which the project's copy of `program` is the only agent. */
export function homeWith(program: string): { HOME: string; PATH: string } {
  const home = mkdtempSync(join(tmpdir(), `kapi-${program}-`));
  onTestFinished(() => remove(home));
  const bin = join(home, "bin");
  mkdirSync(bin);
  for (const name of [program, "node"]) symlinkSync(packagePath("node_modules", ".bin", name), join(bin, name));
  return { HOME: home, PATH: [bin, "/usr/bin", "/bin"].join(delimiter) };
}
