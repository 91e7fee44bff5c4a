import * as z from "zod";
import { bullets } from "../text/markdown.ts";
import { oneLine } from "../text/text.ts";
import { LIMITS } from "./limits.ts";

export const findingSchema = z.object({
  severity: z.enum(["blocker", "major", "minor", "question"]),
  message: z.string().min(1),
  file: z.string().optional(),
  line: z.number().int().optional(),
  confidence: z.number().min(0).max(1).optional().describe("How sure you are, from 0 to 1."),
});

export const summarySchema = z.object({ summary: z.string().default("").describe("What you changed, and why.") });

export type Finding = z.infer<typeof findingSchema>;

/** Whether a finding is a reason for another round. */
export function isSerious({ severity }: Finding): boolean {
  return severity === "blocker" || severity === "major";
}

/** The first few findings that are not serious, short enough to keep in a run's state. */
export function minorOf(findings: readonly Finding[]): Finding[] {
  return findings
    .filter((finding) => !isSerious(finding))
    .slice(0, LIMITS.notesPerCall * 2)
    .map((finding) => ({ ...finding, message: oneLine(finding.message, LIMITS.noteChars) }));
}

export function describeFinding({ severity, message, file, line }: Finding): string {
  const place = file ? ` ${file}${line ? `:${line}` : ""}` : "";
  return `[${severity}]${place} ${message}`;
}

export function listFindings(findings: readonly Finding[]): string {
  return bullets(findings.map(describeFinding));
}
