import { type PlanSource, SOURCE_FILES } from "../../src/modes/ralph/import/source.ts";
import { bullets, code, section } from "../../src/text/markdown.ts";
import { approvedText } from "../run/context.ts";
import type { RalphContext } from "./plan.ts";

/** Tells an agent which file the plan came from, and where the approved copies of it and its documents are. */
export function describeSource(ctx: RalphContext, role: "builder" | "reviewer"): string {
  if (!ctx.state.approvals.at(-1)?.covers[SOURCE_FILES.record]) return "";
  const { path, documents }: PlanSource = JSON.parse(approvedText(ctx, SOURCE_FILES.record));
  return section(
    "The plan's file and its documents",
    `The plan was read from ${code(path)}. This folder may lack that file and the documents beside it, or hold older versions. Read these copies for what the task refers to:`,
    bullets(documents.map((name) => code(ctx.folder.path(SOURCE_FILES.copies + name)))),
    role === "builder"
      ? "Do not tick boxes or change a status in the plan's file, whatever it says: Kapi records progress, and such edits conflict between tasks."
      : "The builder was told not to tick boxes or change a status in the plan's file.",
  );
}
