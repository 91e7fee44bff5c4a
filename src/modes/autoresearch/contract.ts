import * as z from "zod";
import { LIMITS } from "../../core/limits.ts";
import { RISK_LEVELS } from "../../core/risk.ts";
import { isSimpleGlob, staysInside, TOO_INTRICATE } from "../../core/scope.ts";
import { spaceProblem } from "./space.ts";

const text = z.string().trim().min(1);
const path = text.max(500).refine(staysInside, "must be a path inside the project").refine(isSimpleGlob, TOO_INTRICATE);
const script = text
  .max(100_000)
  .refine((value) => !value.includes("\0"), "holds a NUL character")
  .refine((value) => !/^#!(?!.*\b(ba)?sh\b)/.test(value), "must be shell text: start another interpreter from it");
const positiveInt = z.number().int().positive();
const value = z.union([z.string(), z.number(), z.boolean(), z.null()]);

const MEASURE_SECONDS = 60;

export const contractSchema = z
  .object({
    metric: text
      .max(500)
      .refine((name) => !/[\r\n]|^\w+=\S*$/.test(name), "must be a name, on one line and without a value")
      .describe("The name in a METRIC name=value line, a benchmark's name in its tool's output, or wall, cpu or rss."),
    direction: z.enum(["lower", "higher"]),
    benchmark: script.describe("Shell text that runs the benchmark."),
    build: script.optional().describe("Shell text that runs once for each commit, before the benchmark and untimed."),
    checks: script
      .optional()
      .describe("Shell text that fails when behaviour is broken. By default the project's own checks."),
    files: z.array(path).min(1).max(LIMITS.listItems).describe("Paths or globs that an experiment may change."),
    protect: z.array(path).max(LIMITS.listItems).default([]).describe("What it may not change, even within files."),
    repeats: z
      .union([z.literal("auto"), positiveInt.max(100)], "must be auto or a number from 1 to 100")
      .default("auto"),
    measureSeconds: z
      .number()
      .positive()
      .max(86_400)
      .default(MEASURE_SECONDS)
      .describe("How long one candidate may be measured while the answer is unclear."),
    timeoutSeconds: z.number().positive().max(86_400).default(600),
    maxIterations: positiveInt.optional(),
    target: z.number().optional().describe("Stop once the metric is this good."),
    plateau: positiveInt.optional().describe("Stop after this many experiments without a keep."),
    minGain: z
      .union(
        [z.number().nonnegative(), z.string().regex(/^\d+(\.\d+)? ?%$/)],
        "must be a number, or a share such as 2%",
      )
      .optional(),
    candidates: positiveInt.max(LIMITS.workers).default(1),
    weights: z.record(z.string(), z.number()).optional(),
    guards: z.record(z.string(), z.object({ min: z.number().optional(), max: z.number().optional() })).default({}),
    strategy: z.enum(["agent", "grid", "random", "search", "list"]).default("agent"),
    parametersFile: path.optional(),
    parameters: z
      .union(
        [
          z.record(z.string(), z.array(value).min(1).max(10_000)),
          z.array(z.record(z.string(), value)).min(1).max(10_000),
        ],
        "must map each dotted path to a list of values",
      )
      .optional(),
    seed: z.number().int().default(1),
    risk: z
      .enum(RISK_LEVELS)
      .optional()
      .describe("Give this only to raise the risk above what paths and commands show."),
    description: z
      .string()
      .default("")
      .describe("Prose for the experimenter: what is measured, what must hold, where to look first."),
  })
  .superRefine((contract, context) => {
    const problem = spaceProblem(contract);
    if (problem) context.addIssue({ code: "custom", message: problem });
  });

export type Contract = z.infer<typeof contractSchema>;

/** `contract.json`: the contract as approved, with its defaults worked out. */
export type FrozenContract = Contract & { checks: string };

/** The metrics that guards and weights name. */
export function otherMetrics({ guards, weights = {} }: Contract): string[] {
  return [...Object.keys(guards), ...Object.keys(weights)];
}

/** A contract that 0.1.0 froze has no `measureSeconds`. */
export function withDefaults(stored: FrozenContract): FrozenContract {
  return { ...stored, measureSeconds: stored.measureSeconds ?? MEASURE_SECONDS };
}
