import fc from "fast-check";
import { marked } from "marked";
import { describe, expect, it } from "vitest";
import { z } from "zod";
import { conform } from "../../../src/text/conform.ts";
import { html, htmlDocument } from "../../../src/text/html.ts";
import { fenced, section, table } from "../../../src/text/markdown.ts";
import { createRedactor, mapStrings } from "../../../src/text/redact.ts";
import { likeness, similarity } from "../../../src/text/similarity.ts";
import { clip, duration, excerpt, parseAmount, parseDuration, printable, shellQuote } from "../../../src/text/text.ts";
import { forAll } from "../../support/properties.ts";

const madeOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces) });

describe("reading what a person wrote", () => {
  const schema = z
    .object({ dependsOn: z.array(z.string()), retries: z.number(), command: z.array(z.string()) })
    .partial();

  it("forgives the case of keys, a quoted number and a string for a list of one", () => {
    expect(conform(schema, { DEPENDS_ON: "a", retries: "3" }, "refuse").value).toEqual({
      dependsOn: ["a"],
      retries: 3,
    });
  });

  it("refuses a command as one string, and a key given twice", () => {
    expect(conform(schema, { command: "node a.js" }, "refuse").problems).toEqual([expect.stringContaining("command")]);
    expect(conform(schema, { retries: 1, Retries: 2 }, "refuse").problems).toEqual([
      expect.stringContaining("retries"),
    ]);
  });

  it("refuses or reports an unknown key as asked, but never ignores a misspelt one", () => {
    expect(conform(schema, { owner: 1 }, "refuse").problems).toEqual([expect.stringContaining("owner")]);
    expect(conform(schema, { owner: 1 }, "report")).toEqual({ value: {}, ignored: ["owner"] });
    expect(conform(schema, { retires: 1 }, "report").problems).toEqual([expect.stringContaining("retries")]);
  });

  it("reads durations and amounts, and nothing that only resembles one", () => {
    expect(["90", "1.5h", "1h 30m", "-1", "1x", ""].map(parseDuration)).toEqual([
      90,
      5400,
      5400,
      undefined,
      undefined,
      undefined,
    ]);
    expect(["$2.50", "5", "1,5", "-1", ""].map(parseAmount)).toEqual([2.5, 5, undefined, undefined, undefined]);
  });

  it("reads back a duration that it printed, to the minute from an hour on", () => {
    forAll(fc.nat(10_000), (seconds) =>
      expect(parseDuration(duration(seconds))).toBe(seconds < 3600 ? seconds : seconds - (seconds % 60)),
    );
  });
});

describe("writing text", () => {
  it("cuts within the limit, and never through a character", () => {
    forAll(madeOf("a", "😀"), fc.integer({ min: 1, max: 12 }), (text, max) => {
      expect(clip(text, max).length).toBeLessThanOrEqual(max);
      expect([clip(text, max), excerpt(text, max)].every((cut) => cut.isWellFormed())).toBe(true);
    });
  });

  it("shows control characters in place of obeying them", () => {
    expect(printable("\x1b[31mrm\x1b[0m\rls\u202e\r\n")).toBe("rm\\u000dls\\u202e\n");
  });

  it("quotes what a shell would split or expand", () => {
    expect(["src/a.ts", "", "$(id)", "it's"].map(shellQuote)).toEqual(["src/a.ts", "''", "'$(id)'", "'it'\\''s'"]);
  });

  it("fences any text as one code block", () => {
    forAll(madeOf("```", "`", "\n", "# a"), (text) =>
      expect([...marked.lexer(fenced(`${text}.`))]).toMatchObject([{ type: "code", text: `${text}.` }]),
    );
  });

  it("keeps a pipe or a line break inside its table cell, and leaves out an empty section", () => {
    expect(marked.lexer(table(["A", "B"], [["a | b", "c\nd"]]))[0].rows).toMatchObject([
      [{ text: "a | b" }, { text: "c d" }],
    ]);
    expect(section("Risks", false, "", table(["A"], []))).toBe("");
  });

  it("escapes every value in HTML exactly once", () => {
    forAll(madeOf("<", ">", '"', "'", "&", "a"), (text) => {
      const escaped = String(html`${[html`${text}`, false, null]}`);
      expect(escaped).not.toMatch(/[<>"']/);
      expect(escaped.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))).toBe(text);
    });
    expect(htmlDocument("<script>", html``)).not.toContain("<script>");
  });
});

describe("redaction", () => {
  const { all, certain } = createRedactor({
    MY_API_KEY: "swordfish-123",
    TOKEN_FILE: "/etc/app/token",
    USER: "alexandra",
  });

  it("hides a secret variable's value wherever it stands", () => {
    forAll(fc.string(), fc.string(), (before, rest) =>
      expect(certain(`${before}swordfish-123${rest}`)).not.toContain("swordfish"),
    );
    expect(mapStrings({ logs: ["swordfish-123", 1] }, all)).toEqual({ logs: ["[redacted]", 1] });
  });

  it("hides labelled secrets in logs, but not in commands that must still run", () => {
    for (const text of ["password=hunter22", '{"token": "hunter22"}', "postgres://ann:hunter22@db"]) {
      expect(all(text)).not.toContain("hunter22");
      expect(certain(text)).toBe(text);
    }
  });

  it.each([
    ["password: hunter", "password: [redacted]"],
    ["db:\r\n  password: hunter # old\r\n  port: 1", "db:\r\n  password: [redacted] # old\r\n  port: 1"],
    ['PASSWORD = "correct horse"', 'PASSWORD = "[redacted]"'],
    ["password = hunter", "password = [redacted]"],
    ['password: str = "x"', 'password: str = "[redacted]"'],
    ["{ apiKey: 'x', port: 1 }", "{ apiKey: '[redacted]', port: 1 }"],
    ['token := "x"', 'token := "[redacted]"'],
    ["'secret' => 'x'", "'secret' => '[redacted]'"],
    ["x-api-key: x", "x-api-key: [redacted]"],
    ['curl -H "X-Api-Key: abc" localhost', 'curl -H "X-Api-Key: [redacted]" localhost'],
    ["sent token: a1b2c3d4 twice", "sent token: [redacted] twice"],
    [
      String.raw`{"text":"PASSWORD = \"x\"\ntoken: y\n"}`,
      String.raw`{"text":"PASSWORD = \"[redacted]\"\ntoken: [redacted]\n"}`,
    ],
  ])("hides the value in %j", (text, hidden) => {
    expect([all(text), all(hidden), certain(text)]).toEqual([hidden, hidden, text]);
  });

  it.each([
    "token: string",
    "function sign(token: Token, secret: Buffer): void",
    "  password: string;",
    "const token = await readToken();",
    "token = next_token",
    "password = os.environ.PASSWORD",
    "{ apiKey: config.apiKey }",
    'if (token === "x" || token == "y") return;',
    "tokens.map(token => 'x')",
    "password: $DB_PASSWORD",
    "Unexpected token: expected a comma here.",
    "Enter the password:\nthen press Enter",
    "inputTokens: 123456",
  ])("leaves %j as it is", (text) => {
    expect(all(text)).toBe(text);
  });

  it("leaves paths and ordinary values readable", () => {
    expect(all("alexandra read /etc/app/token")).toBe("alexandra read /etc/app/token");
  });
});

describe("similarity", () => {
  it("shares word stems out of the shorter text, and likeness out of both", () => {
    const texts = ["Parse the dates", "Parsing dates with time zones"];
    expect([similarity(...texts), likeness(...texts)]).toEqual([1, 0.5]);
    expect(similarity("Parse the dates", "Cache the images")).toBe(0);
    expect(similarity("解析日期", "快速解析日期")).toBe(1);
  });

  it("is symmetric and within 0 to 1", () => {
    const text = madeOf("parse ", "dates ", "the ", "日期", "cache ");
    forAll(text, text, (a, b) => {
      expect(similarity(a, b)).toBe(similarity(b, a));
      expect(0 <= likeness(a, b) && likeness(a, b) <= similarity(a, b) && similarity(a, b) <= 1).toBe(true);
    });
  });
});
