import fc from "fast-check";
import { expect, it } from "vitest";
import { spliceTests } from "../../../src/checks/inline-tests.ts";
import { forAll } from "../../support/properties.ts";

const squeezed = (text) => text.replace(/\s+/g, " ").trim();
const splice = (path, code, tests) => squeezed(spliceTests(path, { code, tests }));

it("puts a Rust file's new tests on its old code, whatever braces its literals hold", () => {
  const file = (value, test) => `use a::{b, c};
fn f<'a>(_: &'a str) -> char { let _ = r#"}"#; /* { */ '${value}' }
#[cfg(test)]
mod tests { #[test] fn t() { assert_eq!(super::f("}"), '${test}'); } }`;
  expect(splice("src/lib.rs", file("{", "1"), file("}", "2"))).toBe(squeezed(file("{", "2")));
});

it("reaches the tests of nested and new Rust modules", () => {
  const now = "mod inner { fn f() { 2 } #[test] fn t() {} }\nmod extra;\nmod fresh { fn g() {} #[test] fn u() {} }";
  expect(splice("lib.rs", "mod inner { fn f() { 1 } }", now)).toBe(
    "mod inner { fn f() { 1 } #[test] fn t() {} } mod extra; mod fresh { #[test] fn u() {} }",
  );
});

it.each([
  ["a.rs", "fn f() {}\n", "/// ```\n/// assert!(a::g());\n/// ```\npub fn g() -> bool { true }\n", "assert!(a::g())"],
  ["a.py", "x = 1\n", 'def g():\n    """\n    >>> g()\n    True\n    """\n    return True\n', ">>> g()"],
  ["a.ts", "let x;\n", "const g = () => true;\nif (import.meta.vitest) {\n  it(g);\n}\n", "it(g)"],
])("takes the new example or test of %s without the new code", (path, code, tests, expected) => {
  const spliced = spliceTests(path, { code, tests });
  expect(spliced).toContain(code);
  expect(spliced).toContain(expected);
  expect(spliced).not.toMatch(/true }|return True|=> true/);
});

it("leaves any file as it is when both versions are the same", () => {
  const pieces = fc.constantFrom(
    "#[test]",
    "mod a",
    "mod b;",
    "fn f()",
    "{",
    "}",
    ";",
    '"',
    "'",
    "//",
    "\n",
    "#[cfg(test)]",
  );
  forAll(fc.array(pieces), fc.constantFrom("a.rs", "a.py", "a.js"), (parts, path) => {
    const text = parts.join(" ");
    expect(spliceTests(path, { code: text, tests: text })).toBe(text);
  });
});
