import { type ClaudeProject, claudeProjectAt } from "../../src/agents/claude-code-project.ts";
import { FILES } from "../../src/core/run.ts";
import { mapStrings } from "../../src/text/redact.ts";
import type { ActivityContext } from "../run/context.ts";

/** Claude Code's rules and instructions at the base commit. They are read once per run. */
export async function baseClaudeProject(ctx: ActivityContext): Promise<ClaudeProject> {
  const stored = ctx.folder.readJson<ClaudeProject>(FILES.claudeProject);
  if (stored) return stored;
  const { deny, instructions } = await claudeProjectAt(ctx.git, ctx.state.base.commit);
  const project = { deny, instructions: mapStrings(instructions, ctx.redact.certain) };
  ctx.folder.writeJson(FILES.claudeProject, project);
  return project;
}
