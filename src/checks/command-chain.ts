import { shellQuote } from "../text/text.ts";
import { type CheckResult, failedTests } from "./compare.ts";
import { packageJson } from "./file-kinds.ts";

type ReadFile = (path: string) => string | undefined;

interface ChainStep {
  text: string;
  /** Relative to the worktree, and empty or ending in a slash. */
  cwd: string;
}

const MAX_DEPTH = 5;
const RUNNER =
  /\b(pytest|unittest|vitest|jest|mocha|tape?|ava|bats|prove|ctest|tox)\b|\s--test\b|\b(go|cargo|mvnw?|gradlew?|manage\.py)\b.*\b(test|verify)\b/;
const TEST_SCRIPT = /test|spec/i;

/**
 * The commands that a failed test kept from running, as `b` in `a && b`. It follows package scripts and make recipes,
 * and goes by their text, so it cannot see inside a shell script.
 */
export function commandsNotRun(command: string, result: CheckResult, read: ReadFile): string[] {
  const steps = expand(command, "", read, 0).map(({ text }) => text);
  const files = failedTests(result).flatMap(({ file }) => file ?? []);
  const namesFailedFile = (step: string): boolean =>
    step
      .split(/\s+/)
      .some((word) => word.length > 1 && files.some((file) => file.startsWith(word.replace(/^\.\//, ""))));
  const isRunner = (step: string): boolean => RUNNER.test(step);
  const tests = [
    (step: string) => isRunner(step) && namesFailedFile(step),
    isRunner,
    (step: string) => TEST_SCRIPT.test(step),
  ];
  const failedAt = tests.map((test) => steps.findIndex(test)).find((index) => index >= 0) ?? 0;
  return steps.slice(failedAt + 1);
}

const LAUNCHER = String.raw`^(?:(?:npx|pnpm(?: exec)?|yarn|uv run|poetry run|\S*python[\d.]* -m) +)?(?:\S*/)?`;
const LINTER = new RegExp(
  String.raw`${LAUNCHER}(eslint|xo|(semi|ts-)?standard|neostandard|jshint|prettier|biome|oxlint|tsd|tsc\b.*--noEmit|ruff|flake8|pylint|black|isort|mypy|pyright|py_compile|compileall|gofmt|golangci-lint|staticcheck|shellcheck|go vet|cargo (clippy|fmt|check)|node (--check|-c)|(ba)?sh -n|\S*lint\S*)(\s|$)`,
);
const BUILD = new RegExp(String.raw`${LAUNCHER}(tsc|go build|cargo build|cmake|mvn\b.* compile)(\s|$)`);

/** The command without its linters and type checkers, or undefined if nothing else in it could run a test. */
export function withoutLinters(command: string, read: ReadFile): string | undefined {
  const steps = expand(command, "", read, 0);
  const kept = steps.filter(({ text }) => !LINTER.test(text) || /[;|\n]/.test(text));
  if (kept.every(({ text }) => BUILD.test(text))) return undefined;
  // A make variable means nothing outside its Makefile.
  if (kept.length === steps.length || kept.some(({ text }) => /\$\([A-Z_]+\)/.test(text))) return command;
  return kept
    .map(({ text, cwd }) => `(cd ${shellQuote(`./${cwd}`)} && PATH="$PWD/node_modules/.bin:$PATH" && ${text})`)
    .join(" && ");
}

/** The simple commands of a chain, each of which runs only if those before it passed. */
function expand(chain: string, folder: string, read: ReadFile, depth: number): ChainStep[] {
  let cwd = folder;
  return splitAtAnd(chain).flatMap((step) => {
    const target = /^cd\s+(['"]?)(.+?)\/?\1$/.exec(step)?.[2];
    if (target) cwd = `${cwd}${target}/`;
    if (target) return [];
    const inner = depth < MAX_DEPTH ? (packageScripts(step, cwd, read) ?? makeRecipe(step, cwd, read)) : undefined;
    return inner?.flatMap((text) => expand(text, cwd, read, depth + 1)) ?? [{ text: step, cwd }];
  });
}

function splitAtAnd(chain: string): string[] {
  const steps = [""];
  for (const [token] of chain.matchAll(/&&|'[^']*'|"(?:\\.|[^"\\])*"|\\.|./gs)) {
    if (token === "&&") steps.push("");
    else steps[steps.length - 1] += token;
  }
  return steps.map((step) => step.trim()).filter(Boolean);
}

function packageScripts(step: string, cwd: string, read: ReadFile): string[] | undefined {
  const { scripts = {} } = packageJson(
    /^(npm|pnpm|yarn|bun|run-s|npm-run-all)\s/.test(step) ? read(`${cwd}package.json`) : undefined,
  );
  const words = step.split(/\s+/).filter((word) => !/^(-.*|run|run-script)$/.test(word));
  const names = /^(run-s|npm-run-all)\s/.test(step) ? words.slice(1) : words.slice(1, 2);
  if (names.length === 0 || !names.every((name) => typeof scripts[name] === "string")) return undefined;
  return names.flatMap((name) => [`pre${name}`, name, `post${name}`].flatMap((each) => scripts[each] ?? []));
}

function makeRecipe(step: string, cwd: string, read: ReadFile): string[] | undefined {
  const target = /^(?:make|\$\(MAKE\))\s+([\w-]+)$/.exec(step)?.[1];
  const makefile = target && read(`${cwd}Makefile`)?.replaceAll("\r", "").replaceAll("\\\n", " ");
  const rule = makefile && new RegExp(`^${target}\\s*:(?!=)([^\\n#]*).*((?:\\n\\t.*)*)`, "m").exec(makefile);
  if (!rule) return undefined;
  const prerequisites = (rule[1] ?? "").split(/\s+/).filter((name) => /^[\w-]+$/.test(name));
  const lines = (rule[2] ?? "").split("\n").map((line) => line.replace(/^[\s@+]+/, ""));
  return [...prerequisites.map((name) => `make ${name}`), ...lines.filter((line) => !/^(#|echo\b|$)/.test(line))];
}
