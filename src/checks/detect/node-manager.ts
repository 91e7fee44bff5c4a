import { packageJson } from "../file-kinds.ts";
import type { ProjectFiles } from "./files.ts";
import { strings } from "./manifests.ts";

export interface PackageManager {
  name: string;
  /** The words that start it. */
  program: string;
  install: string;
  isLocked: boolean;
}

const LOCKS = [
  ["pnpm-lock.yaml", "pnpm"],
  ["yarn.lock", "yarn"],
  ["bun.lock", "bun"],
  ["bun.lockb", "bun"],
  ["package-lock.json", "npm"],
  ["npm-shrinkwrap.json", "npm"],
] as const;

/** The pnpm that reads each version of its lock file. */
const PNPM_FOR_LOCK: Readonly<Record<string, string>> = { "5.3": "6", "5.4": "7", "6.0": "8", "6.1": "8" };

export function packageManager(files: ProjectFiles): PackageManager {
  const [declared = ""] = strings(packageJson(files.read("package.json")).packageManager);
  const [, wanted, version] = /^(npm|pnpm|yarn|bun)@(\d[\w.-]*)/.exec(declared) ?? [];
  const locked: string[] = LOCKS.filter(([lock]) => files.has(lock)).map(([, tool]) => tool);
  const name =
    locked.find((tool) => tool === wanted) ??
    locked.find(files.tools.isOnPath) ??
    locked[0] ??
    wanted ??
    (files.has("pnpm-workspace.yaml") ? "pnpm" : "npm");
  const isLocked = locked.length > 0;
  if (name === "npm")
    return { name, program: name, install: isLocked ? "npm ci" : "npm install --no-package-lock", isLocked };
  const program = files.tools.isOnPath(name) ? name : throughNpx(files, name, name === wanted ? version : undefined);
  return { name, program, install: `${program} install${isLocked ? " --frozen-lockfile" : ""}`, isLocked };
}

/** npx also puts the tool on PATH for scripts that call it again, which `corepack pnpm` does not. */
function throughNpx(files: ProjectFiles, name: string, version: string | undefined): string {
  if (name === "pnpm") {
    const lock = /^lockfileVersion: '?([\d.]+)/m.exec(files.read("pnpm-lock.yaml") ?? "")?.[1] ?? "";
    return `npx --yes pnpm@${version ?? PNPM_FOR_LOCK[lock] ?? "10"}`;
  }
  if (name !== "yarn") return `npx --yes ${name}`;
  const isModern = version ? !version.startsWith("1.") : files.has(".yarnrc.yml");
  return isModern ? `npx --yes --package=@yarnpkg/cli-dist@${version ?? "4"} yarn` : "npx --yes yarn@1";
}
