import { packageJson } from "./file-kinds.ts";
import type { Versions } from "./inline-tests.ts";

const CONFIG_FILE =
  /(^|\/)((jest|vitest|ava|karma|playwright)\.(config|setup|workspace|conf)\.\w+|setupTests\.\w+|\.mocharc(\.\w+)?|\.taprc|\.?pytest\.(ini|toml)|tox\.ini|conftest\.py|\.rspec|phpunit\.xml(\.dist)?)$/;
const TEST_DATA =
  /(^|\/)(__snapshots__|__fixtures__|__mocks__|snapshots|test[-_]?(data|fixtures))\/|^fixtures\/|\.(snap|golden|ambr)$/;

/** Whether a file configures a test runner, and nothing else. */
export function isTestConfig(path: string): boolean {
  return CONFIG_FILE.test(path);
}

export function isTestData(path: string): boolean {
  return TEST_DATA.test(path);
}

/** Whether a file holds a runner's settings among others. */
export function mayHoldTestConfig(path: string): boolean {
  return /(^|\/)(package\.json|pyproject\.toml|setup\.cfg)$/.test(path);
}

const RUNNER_KEYS = ["jest", "mocha", "ava", "tap"];
const PYTEST_SECTION = /^\[tool[.:]pytest\b.*\r?\n(?:(?!\[[\w.:"[-]+\]).*(?:\r?\n|$))*/gm;

/** A manifest with one version's dependencies and the other's test settings. It is `code` itself when those are the same. */
export function spliceTestConfig(path: string, { code, tests }: Versions): string {
  if (!code || !tests) return code;
  if (!path.endsWith(".json")) {
    const [own, other] = [code, tests].map((text) => (text.match(PYTEST_SECTION) ?? []).join("").trim());
    return own === other ? code : `${code.replace(PYTEST_SECTION, "")}\n${other}\n`;
  }
  const [own, other] = [packageJson(code), packageJson(tests)];
  const scripts = Object.entries(other.scripts ?? {}).filter(([name]) => /^(pre|post)?test\b/.test(name));
  const spliced = {
    ...own,
    ...Object.fromEntries(RUNNER_KEYS.map((key) => [key, other[key]])),
    scripts: own.scripts || scripts.length > 0 ? { ...own.scripts, ...Object.fromEntries(scripts) } : undefined,
  };
  return JSON.stringify(spliced) === JSON.stringify(own) ? code : `${JSON.stringify(spliced, null, 2)}\n`;
}
