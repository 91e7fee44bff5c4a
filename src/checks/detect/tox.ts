import { shellQuote } from "../../text/text.ts";
import type { ProjectFiles } from "./files.ts";
import { field, ini, keysOf, strings, toml } from "./manifests.ts";

/** What tox would install and run for one interpreter. Tox itself would ask for a matrix of them. */
export interface ToxEnvironment {
  /** Requirements, and lines such as `-r file`. */
  deps: string[];
  extras: string[];
  groups: string[];
  /** Shell text that runs the tests with `python3`, if tox names a runner that Kapi knows. */
  command: string | undefined;
}

type Setting = (...names: string[]) => string[];

const RUNNER =
  /^(-m (pytest|unittest|django test|nose2|twisted\.trial)( |$)|\S*(manage\.py test|run_?tests\.py)|\S*tests?\.py( |$))/;
/** These only change what is reported, and some need a plugin or a folder that tox provides. */
const REPORTING = /^(-v+|-q+|--(verbose|quiet|no-cov\S*)|--(cov|tb|junit|basetemp|color|durations|testrunner)\S*)$/;
const TAKES_VALUE = /^--(cov(-report|-config|-fail-under)?|tb|junit-?xml|basetemp|color|durations|testrunner)$/;

export function toxEnvironment(files: ProjectFiles): ToxEnvironment {
  const setting = iniSettings(files) ?? tomlSettings(files);
  const known = (lines: string[]): string[] => lines.filter((line) => !/[{}]/.test(line));
  const names = (key: string): string[] => known(setting(key)).flatMap((line) => line.split(/[\s,]+/));
  const variables = known(setting("setenv", "set_env")).flatMap((line) => {
    const [, name, value = ""] = /^(\w+)\s*=\s*(.*)$/.exec(line) ?? [];
    return name && !/^(COVERAGE|PIP_|VIRTUALENV_|PYTHON(DONTWRITEBYTECODE|UNBUFFERED)|PATH$)/.test(name)
      ? [`${name}=${shellQuote(value)} `]
      : [];
  });
  const [folder = "."] = known(setting("changedir", "change_dir"));
  const runner = setting("commands")
    .map(pythonArguments)
    .find((text) => RUNNER.test(text));
  const start = folder === "." ? "" : `cd ${shellQuote(folder)} && `;
  return {
    deps: known(setting("deps")),
    extras: names("extras"),
    groups: names("dependency_groups"),
    command: runner && `${start}${variables.join("")}python3 ${runner}`,
  };
}

function iniSettings(files: ProjectFiles): Setting | undefined {
  const legacy = strings(field(toml(files.read("pyproject.toml")), "tool", "tox", "legacy_tox_ini"))[0];
  const sections = [files.read("tox.ini"), files.read("setup.cfg"), legacy].map(ini).find((one) => one.has("testenv"));
  if (!sections) return undefined;
  const lines = (section: string, key: string): string[] => sections.get(section)?.get(key) ?? [];
  return (...names) =>
    names
      .flatMap((name) => lines("testenv", name))
      .flatMap((line) => {
        const [, section, key = ""] = /^\{\[(.+)\](\w+)\}$/.exec(line) ?? [];
        return section ? lines(section, key) : [line];
      })
      .flatMap((line) => unconditional(line, names.includes("extras")))
      .map(substitute);
}

/**
 * A line such as `py38,py39: mock` is for some environments only. Those for `test`, or for all but some, are kept.
 * So are all extras, since tests are skipped without them.
 */
function unconditional(line: string, keepsAll: boolean): string[] {
  const [, factors, rest = ""] = /^([\w!{},.-]+(?:, ?[\w!{}.-]+)*):\s+(.*)/.exec(line) ?? [];
  if (factors === undefined) return [line];
  return keepsAll || /^(![\w.]+-?)+$|(^|,)(tests?|py|py3)(,|$)/.test(factors) ? [rest] : [];
}

function tomlSettings(files: ProjectFiles): Setting {
  const root = files.has("tox.toml")
    ? toml(files.read("tox.toml"))
    : field(toml(files.read("pyproject.toml")), "tool", "tox");
  const word = (item: unknown): string[] => (typeof item === "string" ? [item] : strings(field(item, "default")));
  const quoted = (text: string): string => (/\s/.test(text) && !text.includes("{") ? shellQuote(text) : text);
  return (...names) =>
    names
      .map((name) => field(root, "env_run_base", name))
      .flatMap((value) => [
        ...keysOf(value).flatMap((key) => strings(field(value, key)).map((text) => `${key}=${text}`)),
        ...[value]
          .flat()
          .flatMap((item) => (Array.isArray(item) ? item.flatMap(word).map(quoted).join(" ") : strings(item))),
      ])
      .map(substitute);
}

function substitute(line: string): string {
  return line
    .replace(/\{(toxinidir|tox_root)\}(\/|\{\/\})/g, "")
    .replace(/\{(toxinidir|tox_root)\}/g, ".")
    .replace(/\{(envpython|env_python)\}/g, "python")
    .replace(/\{(envbindir|env_bin_dir)\}\//g, "")
    .replace(/\{posargs(?::([^{}]*))?\}|(?<=\s)\[\](?=\s|$)/g, "$1")
    .trim();
}

/** The arguments with which Python runs the same thing, without coverage and without what only tox can fill in. */
function pythonArguments(line: string): string {
  const words = line
    .replace(
      /^(python[\d.]*( -[WX] ?\S+| -[bBIsu]+)* )?(-m )?coverage run( --(source|rcfile|include|omit) \S+| -(?!m )\S+)* /,
      "",
    )
    .replace(/^python[\d.]*( -[WX] ?\S+| -[bBIsu]+)* /, "")
    .replace(/^(-m )?py\.?test\b/, "-m pytest")
    .replace(/^(-m )?django(-admin(\.py)?)? /, "-m django ")
    .replace(/^nose2\b/, "-m nose2")
    .match(/(?:\{[^}]*\}|"[^"]*"|'[^']*'|\S)+/g);
  return (words ?? [])
    .filter((word, index, all) => {
      const isValue = TAKES_VALUE.test(all[index - 1] ?? "") && !word.startsWith("-");
      const losesValue = index > 1 && /^-[^=]*$/.test(word) && /^[^-]*\{/.test(all[index + 1] ?? "");
      return !(isValue || losesValue || REPORTING.test(word) || word.includes("{"));
    })
    .map((word) => shellQuote(word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2")))
    .join(" ");
}
