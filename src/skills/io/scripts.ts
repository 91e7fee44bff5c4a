import { type Loader, type Message, transform } from "esbuild";
import { execa } from "execa";
import { messageOf } from "../../core/errors.ts";
import type { Env } from "../../system/paths.ts";
import type { Fault } from "../rules.ts";

type Problem = Omit<Fault, "file">;

const PARSE_TIMEOUT_MS = 30_000;

const TEMPLATE = /\/templates?\/|\.(template|tmpl)\./;
/** Syntax of Python 3.10 and later, which an older python3 rejects, by the minor version that brought it. */
const NEWER_PYTHON: [minor: number, syntax: RegExp][] = [
  [10, /^\s*match .*:/],
  [11, /^\s*except\s*\*/],
  [12, /\b(r?f|fr)["']|^\s*(type \w+.*=|(async )?(def|class) \w+\[)/],
  [14, /\bt["']|^\s*except [\w.]+,/],
];
const PARSE_PYTHON = "import ast, sys; print(sys.version_info[1]); ast.parse(sys.stdin.buffer.read(), 'script')";

/** Each reads a script on stdin, and runs none of it. `-I` keeps Python from importing the skill's own modules. */
const PARSERS = {
  python: ["python3", "-I", "-c", PARSE_PYTHON],
  shell: ["bash", "-n", "-O", "extglob"],
} as const;

/** Whether a script parses. A file in another language has no faults. */
export async function lintScript(file: string, source: Buffer, env: Env): Promise<Fault[]> {
  const interpreter = /^#!.*\b(python|node|bash|sh)[\d.]*\b/.exec(source.toString("utf8", 0, 200))?.[1];
  // Another shell's script, or a template to fill in, need not parse as its extension says.
  if (/^#!.*\b(zsh|fish|ksh)\b/.test(source.toString("utf8", 0, 200)) || TEMPLATE.test(file)) return [];
  const language = /\.(\w+)$/.exec(file)?.[1] ?? interpreter ?? "";
  return (await problemsIn(language, source, env)).map((problem) => ({ ...problem, file }));
}

async function problemsIn(language: string, source: Buffer, env: Env): Promise<Problem[]> {
  if (/^py(thon)?$/.test(language)) return parseWith(PARSERS.python, source, env);
  if (/^(ba)?sh$/.test(language)) return parseWith(PARSERS.shell, source, env);
  if (/^([cm]?js|node)$/.test(language)) return parseJavaScript("jsx", source);
  return /^[cm]?ts$/.test(language) ? parseJavaScript("ts", source) : [];
}

async function parseJavaScript(loader: Loader, source: Buffer): Promise<Problem[]> {
  try {
    await transform(source, { loader, logLevel: "silent" });
    return [];
  } catch (error) {
    const [first] = (error as { errors?: Message[] }).errors ?? [];
    return [{ rule: "script-syntax", line: first?.location?.line ?? 1, message: first?.text ?? messageOf(error) }];
  }
}

async function parseWith(
  [program, ...args]: readonly [string, ...string[]],
  input: Buffer,
  env: Env,
): Promise<Problem[]> {
  const { exitCode, stdout, stderr } = await execa(program, args, {
    input,
    // Without BASH_ENV and the like, which name code to run.
    env: { PATH: env.PATH, HOME: env.HOME },
    extendEnv: false,
    reject: false,
    timeout: PARSE_TIMEOUT_MS,
  });
  if (exitCode === 0) return [];
  const line = /(?:"script", |bash: )line (\d+)/.exec(stderr)?.[1];
  if (!line) return [{ rule: "script-unchecked", line: 1, message: `${program} could not be run to parse it.` }];
  const text = input.toString().split("\n")[Number(line) - 1] ?? "";
  const isNewer = ([minor, syntax]: [number, RegExp]): boolean =>
    Number(stdout) < minor && (syntax.test(text) || (minor === 12 && stderr.includes("f-string")));
  if (program === "python3" && NEWER_PYTHON.some(isNewer))
    return [{ rule: "script-unchecked", line: Number(line), message: `It may need a Python newer than 3.${stdout}.` }];
  const message = /\w+Error: .*|(?<=line \d+: ).*/.exec(stderr)?.[0] ?? "It does not parse.";
  return [{ rule: "script-syntax", line: Number(line), message }];
}
