import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative } from "node:path";

export interface Places {
  /** The user's own working folder. */
  checkout: string;
  worktree: string;
  /** Answers for a worktree that is not made yet. */
  worktreeHas?(path: string): boolean;
}

const DEPENDENCIES = /(^|\/)(node_modules|site-packages|\.?venv|\.direnv|\.tox|\.bundle)(\/|$)/;
const BUILD_OUTPUT = /(^|\/)(_?build|dist|target|out)(\/|$)/;

/** Resolves symbolic links in as much of the path as exists. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}

/** The path relative to the folder, or undefined if it is not in it. */
export function pathWithin(folder: string, path: string): string | undefined {
  if (!isAbsolute(path)) return undefined;
  const rest = relative(realPath(folder), realPath(path));
  return rest === ".." || rest.startsWith("../") ? undefined : rest;
}

/** Maps paths in the checkout to the worktree. */
export class Redirect {
  readonly #places: Places;
  readonly #kept: string[];

  /** Paths in the `kept` folders stay as they are, where those lie inside the checkout. */
  constructor(places: Places, kept: readonly (string | undefined)[] = []) {
    this.#places = places;
    this.#kept = [places.worktree, join(places.checkout, ".git"), ...kept].flatMap((folder) =>
      folder && pathWithin(places.checkout, folder) ? [folder] : [],
    );
  }

  /** One file or folder. What only the checkout has, such as a key file or a tool, stays there, unless a build made it. */
  path(path: string): string {
    const rest = this.#inCheckout(path);
    return rest === undefined || this.#isOnlyInCheckout(rest) ? path : this.#inWorktree(rest, path);
  }

  /** An entry of a search path for code. The checkout's stays behind the worktree's only if it holds dependencies. */
  importEntry(path: string): string[] {
    const rest = this.#inCheckout(path);
    if (rest === undefined) return [path];
    return [this.#inWorktree(rest, path), ...(DEPENDENCIES.test(rest) ? [path] : [])];
  }

  /** An entry of PATH. Untracked tools stay reachable behind the worktree's own. */
  programEntry(path: string): string[] {
    const rest = this.#inCheckout(path);
    return rest !== undefined && this.#isOnlyInCheckout(rest)
      ? [this.#inWorktree(rest, path), path]
      : this.importEntry(path);
  }

  /** Paths inside other text, as in `-I/project/include` or `--require /project/hook.js`. */
  text(text: string): string {
    const { checkout } = this.#places;
    const names = [checkout, realPath(checkout)].map((name) => name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
    const paths = new RegExp(`(?<=^|[\\s=,;:"']|-[A-Za-z])(?:/*(?:${names.join("|")})|/)[^\\s,;:"']*`, "g");
    return text.replace(paths, (found) => {
      const slashes = /^\/*(?=\/)/.exec(found)?.[0] ?? "";
      return slashes + this.path(found.slice(slashes.length));
    });
  }

  #inCheckout(path: string): string | undefined {
    const rest = pathWithin(this.#places.checkout, path);
    return rest === undefined || this.#kept.some((folder) => pathWithin(folder, path) !== undefined) ? undefined : rest;
  }

  #inWorktree(rest: string, original: string): string {
    return join(this.#places.worktree, rest, original.endsWith("/") ? "/" : "");
  }

  #isOnlyInCheckout(rest: string): boolean {
    const { checkout, worktree, worktreeHas = (path) => existsSync(join(worktree, path)) } = this.#places;
    const isBuilt = BUILD_OUTPUT.test(rest) && !DEPENDENCIES.test(rest);
    return !isBuilt && existsSync(join(checkout, rest)) && !worktreeHas(rest);
  }
}
