import * as z from "zod";
import { staysInside } from "../../core/scope.ts";

export const MOST_CASES = 500;

const text = z.string().trim().min(1);

const assertionSchema = z.union([
  text,
  z
    .object({ command: text.optional(), contains: z.string().min(1).optional(), tool: text.optional() })
    .refine(
      (check) => Object.keys(check).length === 1,
      "must have a text, or exactly one of command, contains and tool",
    ),
]);

const inlineFileSchema = z.object({
  path: text.refine(
    (path) => staysInside(path) && !/(^|\/)(\.git(\/|$)|\.?$)/i.test(path),
    "must name a file inside the run's folder",
  ),
  content: z.string(),
});

const caseSchema = z
  .object({
    id: z.union([z.number(), text]),
    name: z.string().optional(),
    prompt: text,
    expected_output: z.string().optional(),
    files: z.array(text).default([]),
    /** The entries of `files` that give their own content. */
    inline_files: z.array(inlineFileSchema).optional(),
    assertions: z.array(assertionSchema).default([]),
    required_findings: z.array(text).optional(),
    forbidden_findings: z.array(text).optional(),
    required_verdict: z.enum(["approve", "revise", "block"]).optional(),
  })
  .refine(
    (item) =>
      [
        item.assertions,
        item.expected_output?.trim(),
        item.required_findings,
        item.forbidden_findings,
        item.required_verdict,
      ].some((given) => given?.length),
    "has nothing to check: give it assertions or an expected_output",
  );

/** `evals/evals.json`. A bare array stands for `evals`. */
export const evalsSchema = z.object({
  skill_name: z.string().optional(),
  evals: z.array(caseSchema).min(1).max(MOST_CASES),
});

/** `evals/triggers.json`. */
export const triggersSchema = z
  .array(z.object({ query: text, should_trigger: z.boolean() }))
  .min(1)
  .max(MOST_CASES);

/** A line of a task set. */
export const taskSchema = z.object({
  skill_id: text,
  task_prompt: text,
  skill_document: text,
  test_code: text,
  repo_url: z.string().optional(),
  repo_commit: z.string().optional(),
});

export type EvalTask = z.infer<typeof taskSchema>;

/** A case of any kind: from evals.json, a trigger query, or a task with hidden tests. */
export type Case = z.infer<typeof caseSchema> & { should_trigger?: boolean; task?: EvalTask };
