import { START_MODES } from "../core/modes.ts";
import type { Flag } from "../flags/flag.ts";
import { SHARED_START_FLAGS } from "../flags/shared.ts";
import { VIEWS } from "../modes/views.ts";
import { columns } from "../report/style.ts";
import type { View } from "./layout.ts";

const USAGE = [
  ...START_MODES.map((mode) => [`/kapi-${mode} [goal]`, (VIEWS[mode].startFlags ?? []).map(usageOf).join("  ")]),
  ["/kapi-<mode> status [run]", "the mode's runs, or one of them"],
  ["/kapi-<mode> approve [run]", "approve the pending decision"],
  ["/kapi-<mode> resume [run]", "attach, and continue after a block"],
  ["/kapi-<mode> revise|answer|steer <run> <text>", "ask for changes, answer, or guide"],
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
  `Every start also takes ${SHARED_START_FLAGS.map(({ name }) => name).join(", ")}, before or after the goal.`,
  "To end a text with something that looks like a flag, put quotes around the text, or -- before it.",
  "A run is 2, its slug, 002-slug or @kapi:002-slug; by default the attached one.",
];

function usageOf({ name, value, repeats }: Flag): string {
  return `${name}${value ? ` ${value.placeholder.toUpperCase()}` : ""}${repeats ? ", repeated" : ""}`;
}
