import { unique } from "../../text/text.ts";
import type { ProjectFiles } from "./files.ts";
import { field, ini, keysOf, strings, toml } from "./manifests.ts";
import type { ToxEnvironment } from "./tox.ts";

/** What a project declares that its tests need, besides its own dependencies. */
export interface TestRequirements {
  extras: string[];
  /** Dependency groups, whose members are also in `packages`. */
  groups: string[];
  packages: string[];
  requirementFiles: string[];
}

/** Those for tests if there are any. Those for development also hold linters and documentation tools. */
function forTests(names: readonly string[]): string[] {
  const tests = names.filter((name) => /(^|[-_./])(tests?|testing)([-_./]|$)/i.test(name));
  const plain = tests.filter((name) => /^(tests?|testing)$/i.test(name.replace(/requirements|\.txt$|[-_./]/g, "")));
  if (plain.length > 0) return plain;
  return names.filter((name) =>
    /^(dev|devel|develop|development)$/i.test(name.replace(/requirements|\.txt$|[-_./]/g, "")),
  );
}

export function testRequirements(files: ProjectFiles, tox: ToxEnvironment): TestRequirements {
  const pyproject = toml(files.read("pyproject.toml"));
  const allGroups = field(pyproject, "dependency-groups");
  const groups = tox.groups.length > 0 ? tox.groups : forTests(keysOf(allGroups));
  const fromTox = tox.deps.flatMap((line) => /^-r\s*(?:\.\/)?(.+)/.exec(line)?.[1] ?? []);
  const candidates = files.paths.filter((path) =>
    /^(tests?\/)?[^/]*requirements[^/]*\.txt$|^requirements\/[^/]*\.txt$/.test(path),
  );
  const base = ["requirements.txt", "requirements/base.txt"].filter(files.has).slice(0, 1);
  return {
    extras: unique([...tox.extras, ...forTests(extraNames(files, pyproject))]),
    groups,
    packages: unique([
      ...groups.flatMap((group) => groupMembers(allGroups, group, [])),
      ...toolPackages(pyproject),
      ...setuptoolsTestPackages(files),
      ...tox.deps.filter((line) => /^[a-z]/i.test(line)),
    ]),
    requirementFiles: unique([
      ...base,
      ...(fromTox.length > 0 ? fromTox.filter(files.has) : forTests(candidates)),
    ]).filter((path) => /^\s*[^\s#]/m.test(files.read(path) ?? "unread")),
  };
}

function extraNames(files: ProjectFiles, pyproject: unknown): string[] {
  const script = /extras(_require)?\b.*/is.exec(files.read("setup.py") ?? "")?.[0] ?? "";
  return [
    ...keysOf(field(pyproject, "project", "optional-dependencies")),
    ...keysOf(field(pyproject, "tool", "poetry", "extras")),
    ...keysOf(field(pyproject, "tool", "flit", "metadata", "requires-extra")),
    ...(ini(files.read("setup.cfg")).get("options.extras_require")?.keys() ?? []),
    ...[...script.matchAll(/["'](\w+)["']\s*(?::|\]\s*=)|\b(\w+)=\[/g)].map(([, key, keyword]) => key ?? keyword ?? ""),
  ];
}

function groupMembers(groups: unknown, name: string, including: readonly string[]): string[] {
  if (including.includes(name)) return [];
  return [field(groups, name)]
    .flat()
    .flatMap((member) => [
      ...strings(member),
      ...strings(field(member, "include-group")).flatMap((other) => groupMembers(groups, other, [...including, name])),
    ]);
}

/** Test dependencies in the tables of Poetry, PDM, Hatch and uv, none of which pip reads. */
function toolPackages(pyproject: unknown): string[] {
  const tool = (...keys: string[]): unknown => field(pyproject, "tool", ...keys);
  const hatch = ["hatch-test", "test", "default"].map((name) => tool("hatch", "envs", name)).find(Boolean);
  return [
    ...forTests(keysOf(tool("poetry", "group"))).flatMap((name) =>
      poetryPackages(tool("poetry", "group", name, "dependencies")),
    ),
    ...poetryPackages(tool("poetry", "dev-dependencies")),
    ...forTests(keysOf(tool("pdm", "dev-dependencies"))).flatMap((name) =>
      strings(tool("pdm", "dev-dependencies", name)),
    ),
    ...[field(hatch, "dependencies"), field(hatch, "extra-dependencies"), tool("uv", "dev-dependencies")].flatMap(
      strings,
    ),
  ].filter((requirement) => /^[a-z][^{]*$/i.test(requirement));
}

/** A table of Poetry's as requirements for pip. */
export function poetryPackages(table: unknown): string[] {
  return keysOf(table)
    .filter((name) => !["python", "path", "git", "optional"].some((key) => name === key || field(table, name, key)))
    .map((name) => {
      const extras = strings(field(table, name, "extras"));
      const [version = ""] = [field(table, name), field(table, name, "version")].flatMap(strings);
      return `${name}${extras.length > 0 ? `[${extras}]` : ""}${pipRange(version.trim())}`;
    });
}

function pipRange(range: string): string {
  const [, operator, version = ""] = /^([\^~]?)(\d[\w.*]*)$/.exec(range) ?? [];
  if (operator === undefined) return /^[<>=!~]=?[^|^]*$/.test(range) ? range : "";
  if (operator === "") return `==${version}`;
  const parts = version.split(".");
  const fixed = operator === "~" || parts[0] === "0" ? 2 : 1;
  return `>=${version},==${parts.slice(0, fixed).join(".")}.*`;
}

function setuptoolsTestPackages(files: ProjectFiles): string[] {
  const list = /\btests?_require(?:ments|s)?\s*=\s*\[((?:"[^"]*"|'[^']*'|[^\]"'])*)\]/i.exec(
    (files.read("setup.py") ?? "").replace(/#.*/g, ""),
  );
  return [
    ...[...(list?.[1] ?? "").matchAll(/"([^"]*)"|'([^']*)'/g)].map(([, double, single]) => double ?? single ?? ""),
    ...(ini(files.read("setup.cfg")).get("options")?.get("tests_require") ?? []),
  ].filter((requirement) => /^[a-z]/i.test(requirement));
}
