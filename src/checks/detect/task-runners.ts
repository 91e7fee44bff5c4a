import type { Detected, ProjectFiles } from "./files.ts";
import { field, keysOf, yaml } from "./manifests.ts";

const TARGETS = ["test", "tests", "check"];

function firstText(files: ProjectFiles, name: RegExp): string {
  return files.read(files.paths.find((path) => name.test(path)) ?? "") ?? "";
}

/** A Makefile's rule for a target, from after the colon to the end of its recipe. */
export function makeRule(files: ProjectFiles, target: string): string | undefined {
  const rule = new RegExp(`^(?:[\\w./-]+ +)*${target}(?: +[\\w./-]+)*[ \\t]*::?(?![:=])(.*(?:\\n\\t.*)*)`, "m");
  return rule.exec(firstText(files, /^(GNUm|M|m)akefile$/))?.[1];
}

export function detectTaskRunner(files: ProjectFiles): Detected | undefined {
  const justfile = firstText(files, /^\.?[jJ]ustfile$/);
  const tasks = keysOf(field(yaml(firstText(files, /^[tT]askfile(\.dist)?\.ya?ml$/)), "tasks"));
  const program = (name: string, npmPackage: string): string =>
    files.tools.isOnPath(name) ? name : `npx --yes ${npmPackage}`;
  for (const target of TARGETS) {
    // A recipe counts only if each of its parameters may be left out.
    const recipe = new RegExp(`^@?${target}( +(\\*\\$?[\\w-]+|[+*]?\\$?[\\w-]+=("[^"]*"|'[^']*'|\\w+)))* *:(?!=)`, "m");
    const runner =
      (makeRule(files, target) !== undefined && "make") ||
      (recipe.test(justfile) && program("just", "rust-just")) ||
      (tasks.includes(target) && program("task", "@go-task/cli"));
    if (runner) return { setup: [], checks: [`${runner} ${target}`] };
  }
  return undefined;
}
