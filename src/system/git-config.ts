import { chmodSync, existsSync, mkdtempSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeFolder, remove } from "./files.ts";

/** For every git command: no background work, and none of the user's preferences that change what git reports or touches. */
export const FIXED_CONFIG: readonly string[] = [
  "gc.auto=0",
  // A run's records name its commits, so those have to outlast a power cut too.
  "core.fsync=committed,reference",
  "maintenance.auto=false",
  "core.fsmonitor=false",
  "core.filesRefLockTimeout=2000",
  "core.quotePath=false",
  "color.ui=false",
  "rerere.enabled=false",
  "submodule.recurse=false",
  "diff.ignoreSubmodules=none",
  "diff.submodule=short",
  "diff.relative=false",
  "diff.renames=true",
  "diff.context=3",
  "diff.orderFile=/dev/null",
  "diff.suppressBlankEmpty=false",
  "status.showUntrackedFiles=normal",
  "log.showSignature=false",
  "i18n.commitEncoding=UTF-8",
  "i18n.logOutputEncoding=UTF-8",
  "merge.autoStash=false",
];

/** For Kapi's own worktrees: every edit is seen, the index is a single file, and a merge is git's usual one. */
const WORKTREE_CONFIG: readonly string[] = [
  "core.sparseCheckout=false",
  "core.ignoreStat=false",
  "core.trustctime=true",
  "core.checkStat=default",
  "core.splitIndex=false",
  "core.untrackedCache=false",
  "core.safecrlf=false",
  "merge.renames=true",
];

const probed = new Map<string, string[]>();

/** The config for a worktree in `parent`. The repository's own describes the disk that it was cloned on, which may be another. */
export function worktreeConfig(parent: string): string[] {
  const config = probed.get(parent) ?? [...WORKTREE_CONFIG, ...probeFileSystem(parent)];
  probed.set(parent, config);
  return config;
}

function probeFileSystem(parent: string): string[] {
  makeFolder(parent);
  const dir = mkdtempSync(join(parent, ".probe-"));
  const file = join(dir, "file");
  try {
    writeFileSync(file, "");
    const isExecutableAt = (mode: number): boolean => {
      chmodSync(file, mode);
      return (statSync(file).mode & 0o100) !== 0;
    };
    const canLink = (): boolean => {
      symlinkSync("file", join(dir, "link"));
      return true;
    };
    return [
      `core.ignorecase=${existsSync(join(dir, "FILE"))}`,
      `core.fileMode=${succeeds(() => isExecutableAt(0o700) && !isExecutableAt(0o600))}`,
      `core.symlinks=${succeeds(canLink)}`,
    ];
  } finally {
    remove(dir);
  }
}

function succeeds(test: () => boolean): boolean {
  try {
    return test();
  } catch {
    return false;
  }
}
