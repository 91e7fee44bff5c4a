import { describeCaveat } from "../core/caveats.ts";
import type { Evidence } from "../core/evidence.ts";
import type { Snapshot } from "../core/snapshot.ts";
import { blocks, bullets, code, demoted, section } from "../text/markdown.ts";
import { clip, count, oneLine, unique } from "../text/text.ts";

/** One run of a line of work. */
export interface DeliveredRun extends Pick<Snapshot, "id" | "goal" | "caveats"> {
  criteria: string[];
  parts: string[];
}

/** GitHub takes 65,536 characters. Each section has a share of them. */
const SECTION_CHARS = 12_000;

/** The title and body for a line of work, oldest run first. `later` counts the commits that came after `commit`. */
export function pullRequestText(
  runs: readonly DeliveredRun[],
  { commit, evidence, later }: { commit: string; evidence: readonly Evidence[]; later: number },
): { title: string; body: string } {
  const limited = (title: string, text: string): string => section(title, clip(text, SECTION_CHARS));
  const all = (pick: (run: DeliveredRun) => readonly string[]): string =>
    bullets(unique(runs.flatMap(pick)).map(inert));
  const proof = evidence.filter(
    (item) => item.commit === commit && item.verifiedBy === "kapi" && item.kind !== "baseline" && item.kind !== "setup",
  );
  const body = blocks(
    limited("Goal", runs.map(({ goal }) => demoted(goal.trim(), 2)).join("\n\nThen: ")),
    limited("Caveats", all(({ caveats }) => caveats.map(describeCaveat)) || "None."),
    limited(
      "Changes",
      all(({ parts }) => parts),
    ),
    limited(
      "Criteria",
      all(({ criteria }) => criteria),
    ),
    limited(
      "Evidence",
      blocks(
        `Kapi ran these itself, on ${commit}.`,
        later > 0 && `**The branch has ${count(later, "later commit")}, which Kapi has not checked.**`,
        bullets(unique(proof.map(({ kind, summary }) => inert(`${kind}: ${summary}`)))),
      ),
    ),
    `From Kapi's ${runs.length > 1 ? "runs" : "run"} ${runs.map(({ id }) => id).join(", ")}.`,
  );
  return { title: oneLine(runs[0]?.goal.trim().split("\n")[0]?.replace(/^#+ /, "") ?? "", 100), body: `${body}\n` };
}

/** Outside code spans, an agent's words must not hide text in a tag or mention someone. */
function inert(text: string): string {
  return text.replace(/(`+)[\s\S]*?\1|<|(?<![\w.])@[\w/-]+/g, (match) =>
    match === "<" ? "&lt;" : match.startsWith("@") ? code(match) : match,
  );
}
