/** A fenced code block, by the indexes of its first and last lines. */
export interface Fence {
  start: number;
  end: number;
  language: string;
}

interface Marker {
  start: number;
  run: string;
  language: string;
  /** Whether it stands as an opening fence does: after a blank line or a colon, and right before text. */
  looksOpening: boolean;
}

const MARKER = /^(?:[-*+] |\d{1,9}[.)] )?(`{3,}|~{3,})/;

/**
 * The outermost code blocks. Plans often nest fences of equal length, which CommonMark ends early, so a fence that names
 * a language opens a block inside another. Where that leaves a block open, CommonMark's reading holds for it.
 * A fence that nothing closes is plain text, so that it cannot hide the tasks after it.
 */
export function fencesOf(lines: readonly string[]): Fence[] {
  const markers = lines.flatMap(markerOf);
  const fences: Fence[] = [];
  for (let index = 0; index < markers.length; index++) {
    const { start, language } = markers[index] as Marker;
    const last = closerOf(markers, index, true) ?? closerOf(markers, index, false);
    if (last === undefined || isStray(lines, markers, index, last)) continue;
    fences.push({ start, end: (markers[last] as Marker).start, language });
    index = last;
  }
  return fences;
}

/** With one fence too many, a bare one before a blank line and several headings ended some text that none had opened. */
function isStray(lines: readonly string[], markers: readonly Marker[], first: number, last: number): boolean {
  const { start, language } = markers[first] as Marker;
  if (language || (markers.length - first) % 2 === 0 || lines[start + 1]?.trim()) return false;
  return lines.slice(start, markers[last]?.start).filter((line) => /^#{2,4} /.test(line)).length > 2;
}

function markerOf(line: string, start: number, lines: readonly string[]): Marker[] {
  const text = line.trim();
  const [whole, run] = MARKER.exec(text) ?? [];
  const info = text.slice(whole?.length).trim();
  if (!run || info.includes("`")) return [];
  const looksOpening = /(?:^|:\*{0,2})$/.test(lines[start - 1]?.trim() ?? "") && Boolean(lines[start + 1]?.trim());
  return [{ start, run, language: info.split(/\s/)[0]?.toLowerCase() ?? "", looksOpening }];
}

/** How far to look for a block's end, which keeps the whole search linear. */
const MOST_INNER_MARKERS = 200;
/** Code holds few fences, unless a shell script writes a document. With more, its own fence was left open, and it would hide the rest of the plan. */
const MOST_MARKERS_IN_CODE = 10;

function closerOf(markers: readonly Marker[], first: number, nests: boolean): number | undefined {
  const { run, language } = markers[first] as Marker;
  const reach =
    nests && !/^(?:markdown|mdx?|te?xt|bash|sh|)$/.test(language) ? MOST_MARKERS_IN_CODE : MOST_INNER_MARKERS;
  let depth = 1;
  for (let index = first + 1; index < Math.min(markers.length, first + reach); index++) {
    const marker = markers[index] as Marker;
    if (!marker.run.startsWith(run)) continue;
    const opens =
      marker.language || (nests && depth === 1 && /^(?:markdown|md)$/.test(language) && marker.looksOpening);
    if (!opens) depth--;
    else if (nests) depth++;
    if (depth === 0) return index;
  }
  return undefined;
}
