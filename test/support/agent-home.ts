import { mkdirSync, mkdtempSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { onTestFinished } from "vitest";
import { remove } from "../../src/system/files.ts";
import { toolsPath } from "./tools.ts";

/**
 * Codex does not create its sandbox helper, `codex-linux-sandbox`, in a home below the temporary folder, and the
 * system's bubblewrap needs that helper. A folder in the checkout will not do, as the checkout may be in /tmp.
 */
const HOMES = "/var/tmp";

/** A HOME that lasts until the test ends, and a PATH on which the project's copy of `program` is the only agent. */
export function homeWith(program: string): { HOME: string; PATH: string } {
  const home = mkdtempSync(join(HOMES, `kapi-${program}-`));
  onTestFinished(() => remove(home));
  const bin = join(home, "bin");
  mkdirSync(bin);
  for (const name of [program, "node"]) symlinkSync(toolsPath(".bin", name), join(bin, name));
  return { HOME: home, PATH: [bin, "/usr/bin", "/bin"].join(delimiter) };
}
