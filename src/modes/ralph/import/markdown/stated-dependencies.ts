const REFERENCE = /\bT-?\d{1,4}[a-z]?\b|\b\d{1,3}(?:\.\d{1,3}){0,3}\b/g;
const LIST = String.raw`((?:[\s,&–#*_:+-]|and\b|through\b|(?:tasks?|phases?|steps?)\b|T?\d[\d.]{0,8}[a-z]?\b){1,120})`;
const INLINE = new RegExp(
  String.raw`\b(?:depends on|depends:|blocked by|(?:after|requires|needs)(?= (?:T\d|task)))${LIST}`,
  "gi",
);
const OWN_LINE = /^\W{0,12}_?(?:depends(?: on)?|dependencies|blocked by|prerequisites?)[*_]{0,2}:(.{0,400})$/i;

/** The labels that an item says it waits for. `isComplete` where a line of its own lists them and nothing else. */
export function statedDependencies(lines: readonly string[]): { labels: string[]; isComplete: boolean } {
  const own = lines.map((line) => OWN_LINE.exec(line)?.[1]).find((list) => list !== undefined);
  const listed = own?.replace(/\([^()]{0,200}\)/g, "") ?? "";
  const isList = !/[a-z]{2}/i.test(
    listed.replace(/\b(?:tasks?|phases?|steps?|features?|stages?|and|none|through)\b/gi, ""),
  );
  const lists = [...(lines[0] ?? "").slice(0, 2000).matchAll(INLINE)].map(([, list = ""]) => list);
  const labels = [...lists, isList ? listed : (listed.match(/\b(?:task |T)\d[\d.]{0,8}/gi) ?? []).join(",")]
    .map(expandRanges)
    .flatMap((list) => list.match(REFERENCE) ?? []);
  return { labels, isComplete: isList && (labels.length > 0 || /none/i.test(listed)) };
}

function expandRanges(list: string): string {
  return list.replace(
    /\b(T|\d{1,3}\.|)(\d{1,4}) ?(?:[–-]|through) ?\1?(\d{1,4})\b/g,
    (whole, prefix: string, from: string, to: string) => {
      const length = Math.min(Number(to) - Number(from) + 1, 100);
      const label = (_: unknown, index: number): string =>
        prefix + String(Number(from) + index).padStart(from.length, "0");
      return length > 0 ? Array.from({ length }, label).join(",") : whole;
    },
  );
}
