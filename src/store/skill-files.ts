import { readdirSync } from "node:fs";
import { join } from "node:path";

const LITTER = /^(\.git|\.DS_Store|\.env(\.local)?|\.?venv|node_modules|__pycache__|__MACOSX|.*\.pyc)$/;

export function isLitter(path: string): boolean {
  return path.split("/").some((part) => LITTER.test(part));
}

/** The paths below a folder, with forward slashes. A link is listed, and not followed. */
export function filesBelow(dir: string): string[] {
  return readdirSync(dir, { withFileTypes: true })
    .filter(({ name }) => !isLitter(name))
    .flatMap((entry) =>
      entry.isDirectory() ? filesBelow(join(dir, entry.name)).map((file) => `${entry.name}/${file}`) : entry.name,
    )
    .sort();
}
