import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { toolchainEnv } from "../support/toolchains.ts";
import { openWorktree, useRepositories } from "../support/worktree-context.ts";

const repository = useRepositories(toolchainEnv());

it("Rust: compiles only what changed, even in a file with an old date, and commits no lock file or target", async () => {
  const manifest = (name) => `[package]\nname = "${name}"\nversion = "0.1.0"\nedition = "2021"\n`;
  const project = repository({
    "Cargo.toml": `${manifest("app")}[dependencies]\ndep = { path = "dep" }\n`,
    "src/main.rs": 'fn main() { print!("1") }',
    "dep/Cargo.toml": manifest("dep"),
    "dep/src/lib.rs": "",
  });
  const { ready, build, sh } = await openWorktree(project);
  await ready();
  const { commit, changes } = await build(
    "cargo build; sed -i s/1/2/ src/main.rs; touch -d 2001-01-01 src/main.rs; git add -A",
  );
  expect(changes).toEqual(["M src/main.rs"]);
  await ready(commit);
  expect(sh("cargo build 2>&1").match(/Compiling \w+/g)).toEqual(["Compiling app"]);
  expect(sh("target/debug/app")).toBe("2");
});

it("CMake: keeps the build folder, until an option's default may have changed", async () => {
  const project = repository({
    "CMakeLists.txt": `cmake_minimum_required(VERSION 3.10)
project(app C)
option(FAST "" OFF)
message(STATUS "fast is \${FAST}")
add_executable(app main.c other.c)
`,
    "main.c": "int main(void) { return 1; }\n",
    "other.c": "int other;\n",
  });
  const { ready, build, sh } = await openWorktree(project, { setup: [] });
  const make = "cmake -B out && cmake --build out";
  await ready();
  const { commit, changes } = await build(`${make}; sed -i s/1/0/ main.c`);
  expect(changes).toEqual(["M main.c"]);
  await ready(commit);
  expect(sh(`${make} && out/app`).match(/\w+\.c\.o/g)).toEqual(["main.c.o"]);
  await ready((await build("sed -i s/OFF/ON/ CMakeLists.txt")).commit);
  expect(sh(make)).toContain("fast is ON");
});

const SETUP_PY = (more) => `from setuptools import setup, Extension\nsetup(name="app", version="1", ${more})\n`;
const EXTENSION = `#include <Python.h>
static PyModuleDef app = { PyModuleDef_HEAD_INIT, "app" };
PyMODINIT_FUNC PyInit_app(void) { PyObject *m = PyModule_Create(&app); PyModule_AddIntConstant(m, "VALUE", 111); return m; }
`;

it.each([
  ["a copy that pip installed", ".", 'py_modules=["app"], package_dir={"": "src"}', "src/app.py", "VALUE = 111\n"],
  ["an editable install's extension", "-e .", 'ext_modules=[Extension("app", ["app.c"])]', "app.c", EXTENSION],
])("Python: %s follows the commit", async (_, target, options, source, text) => {
  const project = repository({ "setup.py": SETUP_PY(options), [source]: text });
  const setup = ["test -d .venv || python3 -m venv .venv", `.venv/bin/python -m pip install ${target}`];
  const { ready, build, sh } = await openWorktree(project, { setup });
  const value = () => sh(".venv/bin/python -I -c 'import app; print(app.VALUE)'").trim();
  expect([await ready(), value(), await ready()]).toEqual([setup, "111", []]);
  const { commit, changes } = await build(`sed -i s/111/222/ ${source}`);
  expect(changes).toEqual([`M ${source}`]);
  await ready(commit);
  expect(value()).toBe("222");
});

it("git-crypt: a worktree has the plain text, and a commit the encrypted one", async () => {
  const project = repository();
  execFileSync("git-crypt", ["init"], { cwd: project.root, env: project.env, stdio: "pipe" });
  project.commit("Secret", { ".gitattributes": "secret filter=git-crypt diff=git-crypt\n", secret: "first\n" });
  const { ready, build, read } = await openWorktree(project);
  await ready();
  expect(read("secret")).toBe("first\n");
  const { commit } = await build("echo second > secret");
  expect(project.git("cat-file", "blob", `${commit}:secret`)).toMatch(/^\0GITCRYPT\0/);
  expect(project.git("cat-file", "--filters", `${commit}:secret`)).toBe("second");
});
