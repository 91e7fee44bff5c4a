// Slips that leave a task looking like a note, or like a part of another task.

import { numberOf, taskHeading } from "../wording.ts";
import { isBox, type Line } from "./outline.ts";

export function repairSlips(lines: readonly Line[]): void {
  repairBoxes(lines);
  repairLevels(lines);
}

/** Among Spec Kit's boxes, `- [T012 Add…` and `- T012 Add…` are open, unless a box has that id and they only refer to it. */
function repairBoxes(lines: readonly Line[]): void {
  const ids = new Set(lines.filter(isBox).map(({ box }) => numberOf(box?.title ?? "")));
  if (![...ids].some((id) => id?.startsWith("T"))) return;
  for (const line of lines.filter(({ box, inside }) => !box && !inside)) {
    const [, id, rest] = /^[-*] [[\] ]{0,4}(T\d{2,4})\]? (\S.{8,})$/.exec(line.text) ?? [];
    if (!id || ids.has(id) || !/^[[\p{Lu}]/u.test(rest ?? "")) continue;
    line.box = { title: `${id} ${rest}`, isOpen: true };
    ids.add(id);
  }
}

/** `### Task 2` under `## Task 1` is the next task. `### Task 1.2` would be a part. */
function repairLevels(lines: readonly Line[]): void {
  let previous: { number: number; depth: number } | undefined;
  for (const { heading } of lines) {
    const label = heading && taskHeading(heading.title)?.label;
    if (heading && previous && heading.depth <= previous.depth && !label) previous = undefined;
    if (!heading || !/^\d+$/.test(label ?? "") || heading.depth === 1) continue;
    if (previous?.number === Number(label) - 1) heading.depth = Math.min(heading.depth, previous.depth);
    previous = { number: Number(label), depth: heading.depth };
  }
}
