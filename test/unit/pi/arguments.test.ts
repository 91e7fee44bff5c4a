import { expect, it } from "vitest";
import { flagValues } from "../../../src/pi/flags.ts";
import { blockReason } from "../../../src/pi/guard.ts";
import { layOut } from "../../../src/pi/layout.ts";
import { parseRequest } from "../../../src/pi/request.ts";

const parse = (text) => parseRequest(text, (name) => ["2", "dates"].includes(name));

it.each([
  ["status page for admins", "status page for admins"],
  ["status page", "status page"],
  ["resume uploads after a crash", "resume uploads after a crash"],
  ["answer support mail", "answer support mail"],
  ['"status"', "status"],
  ["'Parse dates'", "Parse dates"],
  ["“Parse dates”", "Parse dates"],
  ['"a" is not "b"', '"a" is not "b"'],
  [`Don't drop the 5" disks`, `Don't drop the 5" disks`],
  ["First line\n\n  - second line\n", "First line\n\n  - second line"],
  ["Add a --plan option to it", "Add a --plan option to it"],
  ["Add support for --yes", "Add support for --yes"],
  ["-- --verbose is broken", "--verbose is broken"],
])("takes %j for a goal", (typed, text) => {
  expect(parse(typed)).toEqual({ verb: "start", text, flags: {} });
});

it.each([
  ["Status", { verb: "status", run: undefined }],
  ["status dates", { verb: "status", run: "dates" }],
  ["approve @kapi:2", { verb: "approve", run: "2" }],
  ["resume dtaes", { verb: "resume", run: "dtaes" }],
  ["resume 2 --max-cost=$10", { verb: "resume", run: "2", flags: { "--max-cost": ["$10"] } }],
  ["revise 9 keep it small", { verb: "revise", run: "9", text: "keep it small" }],
  ["revise 2 Drop --base main", { verb: "revise", run: "2", text: "Drop --base main" }],
  ['--yes --plan "my plan.json"', { text: "", flags: { "--yes": [""], "--plan": ["my plan.json"] } }],
  ['--source 1 "Two words" --source="a b"', { text: "Two words", flags: { "--source": ["1", "a b"] } }],
])("understands %j", (typed, request) => {
  expect(parse(typed)).toMatchObject(request);
});

it("refuses a flag that is unknown, has no value or has a bad one", () => {
  expect(() => parse("--plna x")).toThrow("There is no flag --plna");
  expect(() => parse("--plan")).toThrow("--plan needs a value");
  expect(() => flagValues("start", parse("Go --max-cost lots").flags)).toThrow('--max-cost cannot be "lots"');
  expect(flagValues("start", parse("Go --max-time 1h30m").flags).maxSeconds).toBe(5400);
});

it("wraps within the terminal's width, and drops nothing", () => {
  const text = `- ${"word ".repeat(30)}\t${"x".repeat(90)}`;
  const rows = layOut(() => [text]).render(40);
  expect(Math.max(...rows.map((row) => row.length))).toBeLessThanOrEqual(40);
  expect(rows.join("").replace(/\s/g, "")).toBe(text.replace(/\s/g, ""));
});

it.each([
  ["kapi trust --yes", true],
  ["kapi skill learn --approve 3f9a1c07", true],
  ["kapi skill eval notes --improve 2 --yes", true],
  ["kapi trust", false],
  ["kapi skill learn && apt-get --yes install jq", false],
])("keeps the session's model from %j: %s", (command, isKept) => {
  const run = { id: "001-a", mode: "ralph", dir: "/run", worktree: "/001-a-uid" };
  expect(blockReason({ toolName: "bash", input: { command } }, run, "/") !== undefined).toBe(isKept);
});

it.each([
  ["cancel 2 --dry-run", "cancel takes no --dry-run"],
  ["approve 2 --max-cost 5", "approve takes no --max-cost"],
  ["approve 2 --yes", "approve takes no --yes"],
  ["cancel --force", "cancel takes no --force"],
  ["resume 2 --max-cots 5", "resume takes no --max-cots"],
  ["resume 2 --base main", "resume takes no --base"],
  ["Parse dates --decision 3f9a", "start takes no --decision"],
])("refuses %j rather than drop the flag", (typed, message) => {
  expect(() => parse(typed)).toThrow(message);
});
