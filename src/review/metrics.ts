import { isGenerated, isTestFile } from "../checks/file-kinds.ts";

export const FILE_KINDS = ["source", "tests", "docs", "generated"] as const;
export type FileKind = (typeof FILE_KINDS)[number];

export interface ChangedFile {
  path: string;
  /** The old path of a renamed file. */
  from?: string;
  /** Git's letter: A, M, D, R or T. */
  status: string;
  kind: FileKind;
  added: number;
  removed: number;
  binary: boolean;
}

export interface Tally {
  files: number;
  added: number;
  removed: number;
}

export type DiffMetrics = Record<FileKind | "total", Tally>;

const AGENT_SETTINGS =
  /(^|\/)(\.ilchul\/(config\.json$|skills\/)|\.(pi|claude|codex)\/|(agents|claude)\.md$|\.cursorrules$|copilot-instructions\.md$)/i;
const PROSE = /\.(md|markdown|rst|adoc)$|(^|\/)(readme|licen[cs]e|copying|notice|authors|changelog)(\.txt)?$/i;
const DOCS_ASSET = /(^|\/)docs?\/(?!.*requirements).*\.(txt|png|jpe?g|gif|svg|webp|pdf)$/i;

/** Such a file may look like prose, but it decides what agents do, the reviewer among them. */
export function steersAgents(path: string): boolean {
  return AGENT_SETTINGS.test(path);
}

export function kindOf(path: string): FileKind {
  if (steersAgents(path)) return "source";
  if (isGenerated(path)) return "generated";
  if (isTestFile(path)) return "tests";
  return PROSE.test(path) || DOCS_ASSET.test(path) ? "docs" : "source";
}

export function pathsOf({ path, from }: ChangedFile): string[] {
  return from === undefined ? [path] : [from, path];
}

export function measure(files: readonly ChangedFile[]): DiffMetrics {
  const kinds = FILE_KINDS.map((kind) => [kind, tally(files.filter((file) => file.kind === kind))]);
  return { ...Object.fromEntries(kinds), total: tally(files) };
}

function tally(files: readonly ChangedFile[]): Tally {
  const sum = (side: "added" | "removed"): number => files.reduce((total, file) => total + file[side], 0);
  return { files: files.length, added: sum("added"), removed: sum("removed") };
}
