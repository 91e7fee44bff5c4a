import { columns } from "../report/style.ts";
import type { View } from "./layout.ts";

const USAGE = [
  ["/kapi-deep-interview <goal>", "--depth quick|standard|deep"],
  ["/kapi-ralph <goal>", "--plan FILE  --interview RUN"],
  ["/kapi-autoresearch <goal>", "--contract FILE  --interview RUN"],
  ["/kapi-integrate", "--source RUN, repeated"],
  ["/kapi-<mode> status [run]", "the mode's runs, or one of them"],
  ["/kapi-<mode> approve [run]", "approve the pending decision"],
  ["/kapi-<mode> resume [run]", "attach, and go on after a block"],
  ["/kapi-<mode> revise|answer <run> <text>", "ask for changes, or answer"],
  ["/kapi-<mode> interrupt|cancel [run]", "end the step, or the run"],
  ["/kapi-status [run]", "every run, or one in detail"],
  ["/kapi-status [run] validate", "check its records and evidence"],
  ["/kapi-status [run] artifacts", "list, read FILE, write FILE [TEXT]"],
  ["/kapi-status [run] evidence", "list, add TEXT"],
  ["/kapi-status [run] fail --reason TEXT", "end it as failed"],
  ["/kapi-clear", "detach; the run goes on"],
];

export const help: View = (paint) => [
  ...columns(USAGE, paint, (_, column) => (column === 0 ? "code" : "plain")),
  "",
  "Every start also takes --base, --slug, --agent, --goal-file, --dry-run, --max-cost, --max-time, --max-tokens, --max-iterations and --max-workers before or after the goal, and --yes before it.",
  "A run is 2, its slug, 002-slug or @kapi:002-slug; by default the attached one.",
];
