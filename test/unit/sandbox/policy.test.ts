import { expect, it } from "vitest";
import { hostsIn, isAllowed, loopbackPorts } from "../../../src/sandbox/domains.ts";
import { findSandbox } from "../../../src/sandbox/io/detect.ts";
import { explainDenial, seatbeltProfile } from "../../../src/sandbox/policy.ts";
import { loosenings } from "../../../src/sandbox/settings.ts";

it.each([
  ["example.com", "EXAMPLE.com.", 443, true],
  ["example.com", "notexample.com", 443, false],
  ["example.com", "a.example.com", 443, false],
  ["*.example.com", "a.b.example.com", 443, true],
  ["*.example.com", "notexample.com", 443, false],
  ["localhost:5432", "127.0.0.1", 5432, true],
  ["localhost:5432", "127.0.0.1", 7233, false],
])("%s, asked for %s:%i, gives %s", (entry, host, port, allowed) => {
  expect(isAllowed([entry], host, port)).toBe(allowed);
});

it("a model on loopback opens its own port and no other", () => {
  const hosts = hostsIn('base_url = "http://127.0.0.1:8080/v1" https://user:key@llm.example.com/v1');
  expect([hosts, loopbackPorts(hosts)]).toEqual([["localhost:8080", "llm.example.com"], [8080]]);
});

it("only a weaker mode or a list loosens the user's sandbox", () => {
  expect(loosenings({ mode: "strict" }, {})).toEqual([]);
  expect(loosenings({ mode: "auto", allowWrite: ["~"] }, { mode: "strict" })).toEqual([
    "sandbox.mode: auto",
    "sandbox.allowWrite: ~",
  ]);
});

const policy = {
  isStrict: false,
  domains: [],
  rules: [
    { path: '/my "repo"', access: "read", isFolder: true },
    { path: "/h/.ssh", access: "hide", isFolder: true },
  ],
};

it("a denial is told from an ordinary error", () => {
  expect(explainDenial(policy, "cat: /h/.ssh/id: No such file or directory")).toContain("a hidden path");
  expect(explainDenial(policy, "cat: other: No such file or directory")).toBeUndefined();
  expect(explainDenial(policy, "connect ECONNREFUSED")).toBeUndefined();
});

it("on macOS, auto means no sandbox, and a path stays text in the profile", () => {
  expect(findSandbox({}, {}, "darwin")).toMatchObject({ problem: { next: expect.stringContaining('"on"') } });
  expect(seatbeltProfile(policy)).toContain('(deny file-write* (subpath "/my \\"repo\\""))');
});
