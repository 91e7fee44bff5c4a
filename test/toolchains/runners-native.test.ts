import { expect, test } from "vitest";
import { capture, project } from "../support/runners.ts";

const goFile = (name: string, body: string) => `package ${name}\nimport "testing"\n${body}\n`;

test("go test, through make, names each test and what stopped a package", async () => {
  const cwd = project({
    Makefile: "test:\n\tgo test -failfast ./...\n",
    "go.mod": "module example.test/m\ngo 1.21\n",
    "a/a_test.go": goFile(
      "a",
      `func TestTable(t *testing.T) { t.Run("bad", func(t *testing.T) { t.Error("wrong sum") }); t.Run("good", func(*testing.T) {}) }
       func TestLater(t *testing.T) { t.Skip() }`,
    ),
    "b/b_test.go": goFile("b", "func TestB(t *testing.T) { missing() }"),
    "c/c_test.go": goFile("c", 'func TestPanics(t *testing.T) { panic("boom") }\nfunc TestNever(t *testing.T) {}'),
    "v/v_test.go": goFile("v", 'func TestVet(t *testing.T) { t.Logf("%d", "text") }'),
  });
  const run = await capture(cwd, "make test");
  expect(run.statuses).toEqual({
    "example.test/m/a > TestTable/bad": "failed",
    "example.test/m/a > TestTable/good": "passed",
    "example.test/m/a > TestLater": "skipped",
    "example.test/m/b": "unloaded",
    "example.test/m/c > TestPanics": "failed",
  });
  expect(run.errors).toEqual([
    expect.stringContaining("m/c never ran: panic: boom"),
    expect.stringContaining("go vet"),
  ]);
  expect(run.message("example.test/m/b")).toContain("undefined: missing");
  expect(run.report?.tests.find((result) => result.id.endsWith("/bad"))?.file).toBe("a/a_test.go");
  expect(run.log).toContain("--- FAIL: TestTable/bad\n    a_test.go:3: wrong sum");
  expect(run.log).not.toContain('"Action"');

  for (const flag of ["", "-v", "-json"]) {
    expect(await capture(cwd, `go test ${flag} ./a`)).toMatchObject({ exitCode: 1, errors: [] });
  }
  const unheard = await capture(cwd, 'go test -run Later ./a; "$(go env GOROOT)/bin/go" test ./a');
  expect(unheard.errors).toContain("go test counts 2 failures, but 0 could be read.");
});

test("cargo test runs every target of a workspace, and its doc tests", async () => {
  const manifest = (name: string) => `[package]\nname = "${name}"\nversion = "0.1.0"\nedition = "2021"\n`;
  const cwd = project({
    Makefile: "test:\n\tcd rust && cargo test -q\n",
    "rust/Cargo.toml": '[workspace]\nmembers = ["a", "b"]\nresolver = "2"\n',
    "rust/a/Cargo.toml": manifest("a"),
    "rust/a/src/lib.rs": `/// \`\`\`\n/// assert!(false);\n/// \`\`\`\npub fn f() {}
      #[test] fn bad() { println!("test fake ... ok"); assert_eq!(1, 2) }
      #[test] #[ignore = "slow"] fn later() {}
      #[test] #[should_panic] fn panics() { panic!() }`,
    "rust/a/tests/api.rs": "#[test] fn same() {}",
    "rust/b/Cargo.toml": manifest("b"),
    "rust/b/src/lib.rs": "",
    "rust/b/tests/api.rs": "#[test] fn same() { panic!() }",
  });
  const run = await capture(cwd, "make test");
  expect(run.statuses).toEqual({
    "rust/a/src/lib.rs > bad": "failed",
    "rust/a/src/lib.rs > later": "skipped",
    "rust/a/src/lib.rs > panics": "passed",
    "rust/a/tests/api.rs > same": "passed",
    "rust/b/tests/api.rs > same": "failed",
    "a (doc) > a/src/lib.rs > f": "failed",
  });
  expect(run.errors).toEqual([]);
  expect(run.message("rust/a/src/lib.rs > bad")).toContain("left: 1");

  const stopped = await capture(cwd, 'cd rust; "$(rustc --print sysroot)/bin/cargo" test');
  expect(stopped.errors).toEqual([expect.stringContaining("later targets never ran")]);
  project({ "rust/b/tests/api.rs": "#[test] fn same() { std::process::abort() }" }, cwd);
  expect((await capture(cwd, "make test")).errors).toEqual([expect.stringContaining("rust/b/tests/api.rs crashed")]);
  project({ "rust/b/tests/api.rs": "#[test] fn same() { b::missing() }" }, cwd);
  const unbuilt = await capture(cwd, "make test");
  expect(unbuilt.statuses).toEqual({ 'b (test "api")': "unloaded" });
  expect(unbuilt.message('b (test "api")')).toContain("cannot find function `missing`");
});

test("CTest names each test, by itself and through the generated Makefile", async () => {
  const cwd = project({
    "CMakeLists.txt": `cmake_minimum_required(VERSION 3.16)
      project(p NONE)
      enable_testing()
      add_test(NAME bad COMMAND sh -c "echo 1..1; echo not ok 1 wrong sum; exit 1")
      add_test(NAME good COMMAND true)
      add_test(NAME later COMMAND true)
      set_tests_properties(later PROPERTIES DISABLED ON)
      add_test(NAME unbuilt COMMAND ./missing)`,
  });
  for (const command of ["ctest --test-dir build --stop-on-failure", "make -C build test"]) {
    const run = await capture(cwd, `cmake -B build && ${command}`);
    expect(run.statuses).toEqual({ bad: "failed", good: "passed", later: "skipped", unbuilt: "unloaded" });
    expect(run.errors).toEqual([]);
    expect(run.message("bad")).toContain("wrong sum");
  }
});
