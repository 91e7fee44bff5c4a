import { join, relative } from "node:path";
import { columns, type Paint, type Tone } from "../../report/style.ts";
import { oneLine, printable } from "../../text/text.ts";
import type { Linted } from "../io/lint.ts";
import type { ListedSkill } from "../io/list.ts";
import { CATEGORIES, type Category, type Severity } from "../rules.ts";

const TONES: Record<Severity, Tone> = { error: "bad", warning: "warn", advice: "faint" };

export function skillTable(skills: readonly ListedSkill[], paint: Paint): string[] {
  const rows = skills.map(({ name, scope, shadowedBy, usedBy, description }) => [
    printable(name),
    scope,
    shadowedBy ? `shadowed by ${shadowedBy}` : usedBy.join(", ") || "no role",
    oneLine(description, 50),
  ]);
  return columns([["SKILL", "SCOPE", "USED BY", "DESCRIPTION"], ...rows], paint, (_, __, row) =>
    row === 0 || skills[row - 1]?.shadowedBy ? "faint" : "plain",
  );
}

export function lintReport({ name, dir, ok, faults, fixed, ...grade }: Linted, cwd: string, paint: Paint): string[] {
  const shown = (file: string): string => printable(relative(cwd, join(dir, file)));
  const parts = Object.entries(CATEGORIES).map(
    ([part, most]) => `${part} ${grade.categories[part as Category]}/${most}`,
  );
  return [
    `${paint("strong", printable(name))}: ${paint(ok ? "good" : "bad", `${grade.grade}, ${grade.score}/100`)} ${paint("faint", `(${parts.join(", ")})`)}`,
    ...fixed.map((file) => `  Fixed ${shown(file)}.`),
    ...faults.map(
      ({ file, line, severity, message, rule }) =>
        `  ${shown(file)}:${line}: ${paint(TONES[severity], severity)}: ${printable(message)} ${paint("faint", `[${rule}]`)}`,
    ),
    ...grade.fixes.map(({ points, remedy }) => `  ${paint("code", `+${points}`.padStart(4))} ${remedy}`),
  ];
}
