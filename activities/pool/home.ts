import type { Placement } from "../../src/domain/calls.ts";
import type { Pool } from "../../src/domain/config.ts";
import { safeName } from "../../src/domain/names.ts";
import type { Checkpoint } from "../../src/domain/run.ts";
import { appendLines, parseLines } from "../../src/store/event-log.ts";
import { skillFolders } from "../../src/store/skills.ts";
import { totalUsage, USAGE } from "../../src/store/usage.ts";
import { projectBrief } from "../brief.ts";
import { resultsPrefix } from "../checks/stored-results.ts";
import { approvedCommands, type Site, storedCommands } from "../site.ts";
import { exchange, filesBelow, parcelRef, receive, refsOn, send } from "./parcel.ts";

export type PoolStep = "buildTask" | "proveTask" | "reviewTask" | "resolveTask";

/** The step itself is in the parcel, so only someone who may push to the remote can give a pool work. */
export interface Errand {
  name: PoolStep;
  input: Placement;
  state: Checkpoint;
  skills: Record<string, string>;
}

/** What a pool worker may add to the run's folder. */
export const RESULTS = /^(calls|evidence|logs|patches)\/[^/]+$/;

function poolOf(site: Site): Pool {
  const { pool } = approvedCommands(site);
  if (!pool) throw new Error("The run has no pool.");
  return pool;
}

/** Pushes a step, with the commits and the files that it reads. Returns the parcel's name. */
export async function dispatch(site: Site, { name, input }: Pick<Errand, "name" | "input">): Promise<string> {
  const { folder, state, project, home } = site;
  await projectBrief(site);
  const cited = [...JSON.stringify([input, state.evidence]).matchAll(/evidence:\/\/([\w-]+)/g)].map(
    ([, id]) => `evidence/${id}.`,
  );
  const tasks = "tasks" in state.work ? state.work.tasks : [];
  const compared = [state.base, ...state.evidence, ...tasks].flatMap(({ commit }) =>
    commit ? resultsPrefix(commit) : [],
  );
  const own = [...cited, ...compared, `calls/${safeName(input.step)}.`, "messages/", "drafts/IMPLEMENTATION_PLAN.md"];
  const files = filesBelow(
    folder.dir,
    (file) =>
      own.some((start) => file.startsWith(start)) ||
      /^(goal|spec|brief|IMPLEMENTATION_PLAN)\.md$|^(plan|commands|settings|leftovers)\.json$/.test(file),
  );
  const folders = skillFolders(project, home).filter(({ scope }) => scope !== "bundled");
  const skills = Object.assign(
    {},
    ...folders.toReversed().map(({ dir }) => filesBelow(dir, (file) => !file.includes("/evals/"))),
  );
  const parcel = `${safeName(input.step)}-${site.invocation}`;
  const address = { remote: poolOf(site).remote, ref: parcelRef(state.uid, parcel), identity: site.settings.identity };
  await send<Errand>(site.git, address, { content: { name, input, state, skills }, files });
  return parcel;
}

/** Fetches what a pool worker made of a parcel, and files it. Only the project's own worker writes the run's folder. */
export async function collect(site: Site, parcel: string): Promise<unknown> {
  const { folder, state } = site;
  const { content, files } = await receive<object>(
    site.git,
    poolOf(site).remote,
    parcelRef(state.uid, `${parcel}-done`),
  );
  for (const [name, text] of Object.entries(files)) if (RESULTS.test(name)) folder.write(name, text);
  appendLines(folder.path(USAGE), parseLines(files[USAGE] ?? ""));
  return "total" in content ? { ...content, total: totalUsage(folder) } : content;
}

/** Takes the run's parcels off the remote. They are of no use once it has ended, and no reason to fail. */
export async function withdrawParcels(site: Site): Promise<void> {
  const remote = site.state.approvals.length > 0 ? storedCommands(site).pool?.remote : undefined;
  if (!remote) return;
  try {
    const refs = await refsOn(site.git, poolOf(site).remote, parcelRef(site.state.uid, "*"));
    if (refs.length > 0) await exchange(site.git, ["push", "--quiet", "--delete", "--", remote, ...refs]);
  } catch {}
}
