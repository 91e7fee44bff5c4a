// The flags that belong to no single mode. A mode declares its own in `startFlags` of its view.
import { FILE, type Flag, NUMBER, RUN, TIME } from "./flag.ts";

export const BUDGET_FLAGS: readonly Flag[] = [
  {
    name: "--max-cost",
    option: "maxCostUsd",
    value: { ...NUMBER, placeholder: "usd" },
    help: "stop before an agent call once this much is spent",
  },
  { name: "--max-tokens", value: NUMBER, help: "the same, in tokens" },
  { name: "--max-time", option: "maxSeconds", value: TIME, help: "the same, in working time, such as 2h" },
  { name: "--max-iterations", value: NUMBER, help: "autoresearch: the most experiments to try" },
  { name: "--max-workers", value: NUMBER, help: "the most agents to run side by side" },
];

export const AGENT: Flag = { name: "--agent", value: { placeholder: "name" }, help: "the backend for every role" };

export const DRY_RUN: Flag = { name: "--dry-run", help: "show what would happen, and change nothing" };

export const YES: Flag = { name: "--yes", help: "approve without asking, if the risk is low or medium" };

export const INTERVIEW: Flag = {
  name: "--interview",
  value: { ...RUN, choices: (kapi) => kapi.interviewsFor("") },
  help: "take over this interview's spec",
};

export const SHARED_START_FLAGS: readonly Flag[] = [
  { name: "--goal-file", value: FILE, help: "read the goal from a file, or from stdin with -" },
  { name: "--slug", value: { placeholder: "slug" }, help: "name the run and its branch" },
  { name: "--base", value: { placeholder: "ref" }, help: "start from here (default: dev if it exists, else HEAD)" },
  AGENT,
  YES,
  DRY_RUN,
  ...BUDGET_FLAGS,
];

export const APPROVE_FLAGS: readonly Flag[] = [
  { name: "--decision", value: { placeholder: "id" }, help: "only if this is still the pending decision" },
];

export const RESUME_FLAGS: readonly Flag[] = [
  ...BUDGET_FLAGS,
  { ...AGENT, help: "continue with another backend" },
  {
    name: "--allow",
    value: FILE,
    repeats: true,
    help: "grant this file to the task that stopped for it; may be repeated",
  },
];

/** Only the CLI takes this and the global flags. Pi knows them so that it can refuse them. */
export const DETACH: Flag = { name: "--detach", help: "return once it is recorded, without following the run" };

export const GLOBAL_FLAGS: readonly Flag[] = [
  {
    name: "--from",
    value: { placeholder: "dir" },
    help: "the project (default: the repository around the current folder)",
  },
  { name: "--json", help: "print one JSON value on stdout; progress goes to stderr" },
];
