import picomatch from "picomatch/posix.js";
import { DEPENDENCY_FILES, manifestOf } from "../checks/file-kinds.ts";
import { LIMITS } from "./limits.ts";

/** Tells whether a path is one of `patterns`: a file, a folder or a glob, less any pattern that starts with `!`. */
export function matcher(patterns: readonly string[]): (path: string) => boolean {
  const tests = (list: readonly string[]): ((path: string) => boolean)[] =>
    list.map((given) => {
      const pattern = tidyPattern(given);
      const glob = picomatch([pattern, `${pattern}/**`], { dot: true });
      // A real path such as app/[id]/page.tsx also reads as a glob, so it is tried as written first.
      return (path) => path === pattern || path.startsWith(`${pattern.replace(/\/\*\*$/, "")}/`) || glob(path);
    });
  const included = tests(patterns.filter((pattern) => !pattern.startsWith("!")));
  const excluded = tests(patterns.filter((pattern) => pattern.startsWith("!")).map((pattern) => pattern.slice(1)));
  return (given) => {
    const path = given.normalize("NFC");
    return included.some((test) => test(path)) && !excluded.some((test) => test(path));
  };
}

export const TOO_INTRICATE = `must have at most ${LIMITS.globWildcards} wildcards and ${LIMITS.globAlternatives} alternatives`;

/** A glob becomes a regular expression, whose time can grow exponentially with either count. */
export function isSimpleGlob(pattern: string): boolean {
  const countOf = (sign: RegExp): number => pattern.match(sign)?.length ?? 0;
  return countOf(/\*+|[+?!]\(|[\])]\+/g) <= LIMITS.globWildcards && countOf(/[,|]/g) < LIMITS.globAlternatives;
}

function tidyPattern(pattern: string): string {
  const tidy = pattern
    .normalize("NFC")
    .replace(/\\(?=[\w*])/g, "/")
    .replace(/^(\.\/)+/, "")
    .replace(/\/+$/, "");
  return tidy === "." || tidy === "" ? "**" : tidy;
}

/** Like `matcher`, and a lock file is in scope whenever its manifest is, or that of a workspace below it. */
export function scopeOf(patterns: readonly string[]): (path: string) => boolean {
  const named = matcher(patterns);
  return (path) => {
    if (named(path)) return true;
    const folder = path.slice(0, path.lastIndexOf("/") + 1);
    const manifest = manifestOf(path.slice(folder.length));
    if (!manifest) return false;
    const below = patterns
      .map(tidyPattern)
      .some((pattern) => pattern.startsWith(folder) && pattern.endsWith(`/${manifest}`));
    return below || named(folder + manifest);
  };
}

/** The part of each pattern before its first wildcard. Every path that it matches starts with that. */
export function prefixesOf(patterns: readonly string[]): string[] {
  return patterns
    .filter((pattern) => !pattern.startsWith("!"))
    .map(tidyPattern)
    .map((pattern) => {
      const wildcard = pattern.search(/[*?[{]|[!+@]?\(/);
      return wildcard < 0 ? `${pattern}/` : pattern.slice(0, wildcard);
    });
}

/** Whether a path, in any folder, is a file that lists dependencies. */
export function isDependencyFile(path: string): boolean {
  return matcher(DEPENDENCY_FILES.map((name) => `**/${name}`))(path);
}

export function staysInside(path: string): boolean {
  return !/^([/~]|[a-z]:[\\/])/i.test(path) && !path.split(/[\\/]/).includes("..");
}
