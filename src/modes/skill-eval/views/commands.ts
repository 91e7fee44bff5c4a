import { type Flag, NUMBER } from "../../../flags/flag.ts";
import { AGENT, BUDGET_FLAGS, DETACH, DRY_RUN, YES } from "../../../flags/shared.ts";
import type { ModeCommand } from "../../../report/mode-view.ts";

const MEASURE_FLAGS: readonly Flag[] = [
  ...BUDGET_FLAGS,
  { name: "--runs", value: NUMBER, help: "how often to run each case on each side (default: 3)" },
  AGENT,
];

const actions = (): Promise<typeof import("./actions.ts")> => import("./actions.ts");

export const EVAL_COMMANDS: readonly ModeCommand[] = [
  {
    parents: ["skill"],
    usage: "eval <dir>",
    description: "Measure whether a skill helps, on its evals or on a task set",
    flags: [
      ...MEASURE_FLAGS,
      {
        name: "--against",
        value: { placeholder: "dir" },
        help: "compare with this version of the skill, or with none (default: none)",
      },
      { name: "--triggers", help: "measure and tune the description, on evals/triggers.json" },
      { name: "--improve", value: NUMBER, help: "revise a copy for up to n rounds, five at most" },
      { name: "--feedback", value: { placeholder: "text" }, help: "what the reviser should know" },
      { ...YES, help: "let a winning revision replace the skill without asking" },
      { ...DETACH, help: "return once it has started" },
      DRY_RUN,
    ],
    examples: [
      "kapi skill eval skills/changelog --runs 5",
      "kapi skill eval skills/changelog --against old/changelog",
      'kapi skill eval skills/changelog --improve 3 --feedback "Keep it short"',
      "kapi skill eval tasks.jsonl --json",
    ],
    loadAction: async () => (await actions()).evaluate,
  },
  { parents: ["skill"], usage: "baseline", description: "Notice when a skill gets worse" },
  {
    parents: ["skill", "baseline"],
    usage: "save <dir>",
    description: "Measure a skill, and keep its scores in evals/baseline.json",
    flags: MEASURE_FLAGS,
    loadAction: async () => (await actions()).save,
  },
  {
    parents: ["skill", "baseline"],
    usage: "check <dir>",
    description: "Measure a skill, and exit 1 if it fell below its baseline",
    flags: MEASURE_FLAGS,
    loadAction: async () => (await actions()).check,
  },
];
