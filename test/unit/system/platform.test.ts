import { expect, it } from "vitest";
import { requireSupportedPlatform } from "../../../src/system/platform.ts";

it("refuses Windows and musl, and says what to use", () => {
  const advising = (text) =>
    expect.objectContaining({ code: "unsupported_platform", next: expect.stringContaining(text) });
  const mapping = (library) => `7f10-7f20 r-xp 00014000 00:2f 1234   /lib/${library}\n`;
  expect(() => requireSupportedPlatform("win32")).toThrow(advising("WSL"));
  expect(() => requireSupportedPlatform("linux", mapping("ld-musl-aarch64.so.1"))).toThrow(advising("glibc"));
  expect(() => requireSupportedPlatform("linux", mapping("ld-linux-x86-64.so.2"))).not.toThrow();
  expect(() => requireSupportedPlatform("darwin")).not.toThrow();
});
