import { gatherBrief } from "../src/agents/brief.ts";
import { FILES } from "../src/domain/run.ts";
import { type Site, storedCommands } from "./site.ts";

/** What every role is told of the project first. It describes the base, and is gathered once for a run. */
export async function projectBrief(site: Site): Promise<string> {
  const stored = site.folder.read(FILES.brief);
  if (stored !== undefined) return stored;
  const subject = {
    name: site.state.project,
    base: site.state.base,
    checks: storedCommands(site).verify,
    startFolder: site.settings.choice.startFolder,
  };
  const brief = site.redact.certain(await gatherBrief(site.git, site.env, subject));
  site.folder.write(FILES.brief, brief);
  return brief;
}
