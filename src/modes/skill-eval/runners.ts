/** How a task's hidden tests are run. */
export interface Runner {
  file: string;
  command: string;
  /** Fails on a machine that lacks what the command needs. A test's own exit status cannot say that: 127 may be the subject's fault. */
  probe: string;
}

const has = (program: string): string => `command -v -- ${program}`;

/** The first that fits is taken. */
const RUNNERS: readonly (Runner & { fits: RegExp })[] = [
  {
    fits: /^import\s*["']|^(import\b.*|\}\s*)\bfrom\s*["']/m,
    file: "hidden.test.mjs",
    command: "node hidden.test.mjs",
    probe: has("node"),
  },
  { fits: /\brequire\(["']/, file: "hidden.test.cjs", command: "node hidden.test.cjs", probe: has("node") },
  {
    fits: /^\s*(async )?def test/m,
    file: "test_hidden.py",
    command: "python3 -m pytest -q test_hidden.py",
    probe: "python3 -c 'import pytest'",
  },
  { fits: /^(import|from|assert) /m, file: "test_hidden.py", command: "python3 test_hidden.py", probe: has("python3") },
];

const INTERPRETER = /^#!\s*(?:\S*\/env\s+(?:(?:-\S+|\w+=\S*)\s+)*)?([\w./+-]+)/;

export function runnerFor(code: string): Runner {
  const interpreter = INTERPRETER.exec(code)?.[1];
  if (interpreter) return { file: "hidden-test", command: "./hidden-test", probe: has(interpreter) };
  const shell = { file: "hidden-test.sh", command: "bash -e hidden-test.sh", probe: has("bash") };
  return RUNNERS.find(({ fits }) => fits.test(code)) ?? shell;
}
