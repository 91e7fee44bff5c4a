/** Why a check never got as far as a test. */
export interface StartFailure {
  /** The program, module, file, script or make target that is not there. */
  missing: string;
  /** The project's file in which a builder could supply it, if that is known. */
  file?: string;
  /** The line of output that says so. */
  line: string;
}

interface Sign {
  pattern: RegExp;
  file?: string;
  /** Whether the name is a path, which counts only if the command itself gives it. A test can miss a file too. */
  isArgument?: boolean;
}

const SIGNS: readonly Sign[] = [
  { pattern: /^(?<script>[^\s:]+): (?:line )?\d+: (?<name>[^\s:]+): (?:command )?not found$/ },
  {
    pattern:
      /^\S*sh: (?:line \d+: |\d+: )?(?<name>[^\s:]+): (?:command not found|No such file|Permission denied|.*bad interpreter|cannot execute)/,
  },
  { pattern: /^(?:\S*env|make(?:\[\d+\])?): ['‘]?(?<name>[^\s:'’]+)['’]?: (?:No such file|Command not found)/ },
  { pattern: /^\S*python[\d.]*: No module named '?(?<name>[\w.]+)/ },
  { pattern: /PluginValidationError: Plugin '(?<name>[^']+)'/ },
  { pattern: /^(?:pytest|__main__\.py|python[\d.]* -m pytest): error: unrecognized arguments: (?<name>[^\s=]+)/ },
  { pattern: /^pyenv: (?<name>\S+): command not found/ },
  { pattern: /^error: (?:no such (?:sub)?command|Failed to spawn): `(?<name>[^`]+)`/ },
  { pattern: /Missing script: "?(?<name>[^\s"]+)/i, file: "package.json" },
  { pattern: /^error Command "(?<name>[^"]+)" not found/, file: "package.json" },
  { pattern: /No rule to make target [`'](?<name>[^']+)'\.\s+Stop/, file: "Makefile" },
  { pattern: /^\S*sh: \d+: (?:cannot open|Can't open) (?<name>[^\s:]+)/, isArgument: true },
  { pattern: /^\S*python[\d.]*: can't open file '(?<name>[^']+)'/, isArgument: true },
  { pattern: /^(?:Error: Cannot find module|Could not find) '(?<name>\/[^']+)'/, isArgument: true },
];

const SHELL = /(^|\/)(ba|da|z)?sh$/;

/** What one line of a failed check's output says is missing. `cwd` is where the check ran. */
export function startFailureIn(line: string, command: string, cwd: string): StartFailure | undefined {
  for (const { pattern, file, isArgument } of SIGNS) {
    const { name, script } = pattern.exec(line)?.groups ?? {};
    if (!name) continue;
    const missing = relativeTo(cwd, name);
    if (isArgument && !command.includes(missing)) continue;
    const isPath = isArgument || (missing.includes("/") && !missing.startsWith("/"));
    const caller = script && !SHELL.test(script) ? relativeTo(cwd, script) : undefined;
    return { missing, file: file ?? (isPath ? missing : caller), line };
  }
  return undefined;
}

function relativeTo(cwd: string, path: string): string {
  return (path.startsWith(`${cwd}/`) ? path.slice(cwd.length + 1) : path).replace(/^\.\//, "");
}

const BUILT_IN =
  /^(cd|if|for|while|until|case|set|export|source|exit|exec|eval|command|type|trap|ulimit|umask|unset|time|pushd|function|declare|read|shopt|wait)$/;

/** The program that a command starts with, if the shell will look for it on PATH. */
export function programOf(command: string): string | undefined {
  const word = /^\s*([a-z][\w.+-]*)(?:\s+(?!\()|$)/i.exec(command)?.[1];
  return word && !BUILT_IN.test(word) ? word : undefined;
}
