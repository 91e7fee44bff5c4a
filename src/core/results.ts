import * as z from "zod";
import { bullets } from "../text/markdown.ts";

export const findingSchema = z.object({
  severity: z.enum(["blocker", "major", "minor", "question"]),
  message: z.string().min(1),
  file: z.string().optional(),
  line: z.number().int().optional(),
  confidence: z.number().min(0).max(1).optional().describe("How sure you are, from 0 to 1."),
});

export const summarySchema = z.object({ summary: z.string().default("").describe("What you changed, and why.") });

export type Finding = z.infer<typeof findingSchema>;

export function describeFinding({ severity, message, file, line }: Finding): string {
  const place = file ? ` ${file}${line ? `:${line}` : ""}` : "";
  return `[${severity}]${place} ${message}`;
}

export function listFindings(findings: readonly Finding[]): string {
  return bullets(findings.map(describeFinding));
}
