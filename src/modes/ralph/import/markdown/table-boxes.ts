import { namesCriteria, phaseLabel, plain } from "../wording.ts";
import { type Box, type Line, type Section, sectionsOf, trailOf } from "./outline.ts";
import { mayBeWork, namesChecks, namesKindOfWork, namesWorkList } from "./section-names.ts";

const MARK = /^(?:- )?(?:(\[ \]|☐|⬜)|\[x\]|☑|✅)\ufe0f?/iu;

/** Makes a box of each table row that has one box, under a heading that names a list of work. Returns whether it made any. */
export function promoteTableBoxes(root: Section): boolean {
  const rows = sectionsOf(root)
    .filter(listsWork)
    .map(({ lines }) => lines.filter(({ inside }) => inside === "a table"))
    // With no open box, a tick may as well mean "supported". A table of phases tracks work that is written elsewhere.
    .filter((table) => table.some(({ box }) => box?.isOpen) && !table.some(tracksPhases))
    .flat();
  let madeAny = false;
  for (const row of rows) {
    const box = boxOfRow(row);
    if (!box) continue;
    row.box = box;
    row.inside = undefined;
    madeAny = true;
  }
  return madeAny;
}

function listsWork(section: Section): boolean {
  const titles = trailOf(section).map(({ title }) => title);
  const namesList = (title: string): boolean =>
    namesWorkList(title) || namesKindOfWork(title) || /\bchecklist$/i.test(plain(title));
  return mayBeWork(section) && titles.some(namesList) && !titles.some(namesChecks);
}

function tracksPhases(row: Line): boolean {
  const [first = ""] = cellsOf(row);
  return Boolean(phaseLabel(first)) || /^(?:phase|stage|milestone)$/i.test(plain(first));
}

function cellsOf({ text }: Line): string[] {
  return text
    .split(/(?<!\\)\|/)
    .map((cell) => cell.trim())
    .filter(Boolean);
}

/** The rows with one open box, in a table under "Verification" or the like, and what each says. */
export function criteriaInTable(section: Section): { row: Line; text: string }[] {
  if (!trailOf(section).some(({ title }) => namesChecks(title) || namesCriteria(title))) return [];
  return section.lines
    .filter(({ inside, box }) => inside === "a table" && box?.isOpen)
    .flatMap((row) => {
      const box = boxOfRow(row);
      return box ? [{ row, text: box.title }] : [];
    });
}

function boxOfRow(row: Line): Box | undefined {
  const cells = cellsOf(row);
  const [mark, another] = cells.map((cell) => MARK.exec(cell)).filter(Boolean);
  const words = cells.map((cell) => cell.replace(MARK, "").trim()).filter(Boolean);
  return mark && !another ? { title: words.join(" – "), isOpen: Boolean(mark[1]) } : undefined;
}
