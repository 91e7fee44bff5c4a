import { lstatSync } from "node:fs";
import { join } from "node:path";
import { LIMITS } from "../../src/core/limits.ts";
import { readJson, remove, unlessMissing, writeJson } from "../../src/system/files.ts";
import type { Git } from "../../src/system/git.ts";
import { someOf, unique } from "../../src/text/text.ts";
import type { ActivityContext } from "../run/context.ts";
import { forHistory } from "../run/context.ts";
import { notice } from "../run/noticed.ts";

/** The user's checkout at one moment: its commit, and the size and date of each file that differs from that or is ignored. */
interface CheckoutState {
  head: string;
  files: Record<string, string>;
}

/** With no sandbox, nothing keeps an agent out of the user's checkout. So the files that change there during `call` become a caveat. */
export async function watchingCheckout<T>(ctx: ActivityContext, call: () => Promise<T>): Promise<T> {
  // A pool's worker has no checkout.
  if (ctx.settings.sandbox?.tool || ctx.git.cwd !== ctx.project.root) return call();
  // Stored, since the agent may outlive this worker.
  const stored = join(ctx.privateDir.spool, `checkout-${ctx.invocation}.json`);
  const before = readJson<CheckoutState>(stored) ?? (await readCheckout(ctx.git));
  writeJson(stored, before);
  try {
    return await call();
  } finally {
    const changed = await changedSince(ctx.git.uninterruptible(), before);
    const message = `These files of your checkout changed while an agent ran with no sandbox, which may be your own edits: ${someOf(changed, LIMITS.namedInCaveat)}`;
    if (changed.length > 0) notice(ctx, { kind: "outside_change", message: forHistory(ctx, message) });
    remove(stored);
  }
}

async function readCheckout(git: Git): Promise<CheckoutState> {
  const flags = ["--porcelain", "-z", "--no-renames", "--untracked-files=all", "--ignored=matching"];
  const [status = "", head = ""] = await Promise.all([git.ask(["status", ...flags]), git.commitOf("HEAD")]);
  const paths = status.split("\0").map((entry) => entry.slice(3));
  const stampOf = (path: string): string => {
    const stats = unlessMissing(() => lstatSync(join(git.cwd, path)));
    return `${stats?.size} ${stats?.mtimeMs} ${stats?.mode}`;
  };
  // An ignored folder, such as node_modules, is not looked into.
  const files = paths.filter((path) => path && !path.endsWith("/") && !path.startsWith(".ilchul/"));
  return { head, files: Object.fromEntries(files.map((path) => [path, stampOf(path)])) };
}

async function changedSince(git: Git, before: CheckoutState): Promise<string[]> {
  const now = await readCheckout(git);
  const committed = before.head && now.head && before.head !== now.head ? await git.changes(before.head, now.head) : [];
  const touched = Object.keys({ ...before.files, ...now.files }).filter(
    (path) => before.files[path] !== now.files[path],
  );
  return unique([...touched, ...committed.map(({ path }) => path)]).sort();
}
