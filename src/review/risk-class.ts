import { manifestOf } from "../checks/file-kinds.ts";
import { pathSigns } from "../core/risk.ts";
import { count, someOf } from "../text/text.ts";
import { type ChangedFile, kindOf, measure, pathsOf, steersAgents } from "./metrics.ts";

export const RISK_CLASSES = ["trivial", "low", "standard", "high", "critical"] as const;
export type RiskClass = (typeof RISK_CLASSES)[number];

export interface ChangeRisk {
  class: RiskClass;
  reasons: string[];
}

/** In changed lines of source, and source files. */
const SMALL = { lines: 50, files: 3 };
const LARGE = { lines: 400, files: 20 };

const EVIDENCE = [
  { from: "trivial", id: "review", text: "a review of the head commit" },
  { from: "low", id: "checks", text: "the project's checks, passing at the head commit" },
  { from: "standard", id: "tests", text: "tests that exercise the changed behaviour" },
  { from: "high", id: "approval", text: "approval by a person who knows the sensitive area" },
  { from: "high", id: "rollback", text: "a way to undo the change" },
  { from: "critical", id: "second_approval", text: "approval by a second person" },
] as const satisfies readonly { from: RiskClass; id: string; text: string }[];

export interface Requirement {
  id: (typeof EVIDENCE)[number]["id"];
  text: string;
}

/** Size alone never goes above `standard`, so one line in a sensitive path outranks any amount of other code. */
export function classify(files: readonly ChangedFile[]): ChangeRisk {
  const paths = files.flatMap(pathsOf).filter((path) => kindOf(path) !== "docs");
  if (paths.length === 0)
    return { class: "trivial", reasons: [files.length > 0 ? "only docs change" : "nothing changes"] };

  const { source } = measure(files);
  const lines = source.added + source.removed;
  const exceeds = (bound: typeof SMALL): boolean => lines > bound.lines || source.files > bound.files;
  const { sensitive, notable } = concerns(files, paths);
  const reasons = [...sensitive, ...notable, `${count(lines, "line")} of source in ${count(source.files, "file")}`];
  if (sensitive.length > 0) return { class: sensitive.length > 1 || exceeds(LARGE) ? "critical" : "high", reasons };
  return { class: notable.length > 0 || exceeds(SMALL) ? "standard" : "low", reasons };
}

export function requiredEvidence(risk: RiskClass): Requirement[] {
  const required = EVIDENCE.filter(({ from }) => RISK_CLASSES.indexOf(from) <= RISK_CLASSES.indexOf(risk));
  return required.map(({ id, text }) => ({ id, text }));
}

function concerns(files: readonly ChangedFile[], paths: readonly string[]): Record<"sensitive" | "notable", string[]> {
  const signs = pathSigns(paths);
  const reasonsAt = (...levels: string[]): string[] =>
    signs.filter(({ level }) => levels.includes(level)).map(({ reason }) => reason);
  const naming = (what: string, hits: string[]): string[] => (hits.length > 0 ? [`${what}: ${someOf(hits, 3)}`] : []);
  const pathsWhere = (fits: (file: ChangedFile) => boolean): string[] =>
    files.filter(fits).map(({ path, from }) => from ?? path);
  return {
    sensitive: [...reasonsAt("high", "critical"), ...naming("touches agents' settings", paths.filter(steersAgents))],
    notable: [
      ...reasonsAt("medium"),
      ...naming("changes a lock file", paths.filter(isLockFile)),
      ...naming("removes tests", pathsWhere(removesTest)),
      ...naming("changes a binary file", pathsWhere(isOpaque)),
    ],
  };
}

function isLockFile(path: string): boolean {
  return manifestOf(path.slice(path.lastIndexOf("/") + 1)) !== undefined;
}

function removesTest({ path, from = path, status, kind }: ChangedFile): boolean {
  return kindOf(from) === "tests" && (status === "D" || kind !== "tests");
}

function isOpaque({ binary, kind }: ChangedFile): boolean {
  return binary && kind === "source";
}
