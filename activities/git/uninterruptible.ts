import type { ActivityContext } from "../run/context.ts";

/** The context for work that must finish even after a cancel. Each git command keeps its time-out. */
export function uninterruptible<Context extends ActivityContext>(ctx: Context): Context {
  return { ...ctx, signal: new AbortController().signal, git: ctx.git.uninterruptible() };
}
