import { gatherBrief } from "../../src/agents/brief.ts";
import { FILES } from "../../src/core/run.ts";
import { type ActivityContext, storedCommands } from "../run/context.ts";

/** The project brief that opens every prompt. It describes the base commit, and is gathered once per run. */
export async function projectBrief(ctx: ActivityContext): Promise<string> {
  const stored = ctx.folder.read(FILES.brief);
  if (stored !== undefined) return stored;
  const subject = {
    name: ctx.state.project,
    base: ctx.state.base,
    checks: storedCommands(ctx).verify,
    startFolder: ctx.settings.choice.startFolder,
  };
  const brief = ctx.redact.certain(await gatherBrief(ctx.git, ctx.env, subject));
  ctx.folder.write(FILES.brief, brief);
  return brief;
}
