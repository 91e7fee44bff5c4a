import type { Placement } from "../../src/core/calls.ts";
import type { Pool } from "../../src/core/config.ts";
import { safeName } from "../../src/core/names.ts";
import type { Checkpoint } from "../../src/core/run.ts";
import { appendLines, parseLines } from "../../src/store/event-log.ts";
import { skillFolders } from "../../src/store/skills.ts";
import { totalUsage, USAGE } from "../../src/store/usage.ts";
import { projectBrief } from "../agent/brief.ts";
import { type ActivityContext, approvedCommands, storedCommands } from "../run/context.ts";
import { fetchJob, filesBelow, jobRef, pushJob, refsOn, runOnRemote } from "./remote-job.ts";
import { readSkillFiles, type SkillFiles } from "./skill-files.ts";

/** The step itself is in the job, so only someone who may push to the remote can give a pool work. */
export interface JobRequest extends SkillFiles {
  name: string;
  input: Placement;
  state: Checkpoint;
}

/** What a pool worker may add to the run's folder. */
export const RESULTS = /^(calls|evidence|logs|patches)\/[^/]+$/;

/** `kapi cancel` waits for the clean-up, so a remote that hangs gets little time. */
const CLEANUP = { timeoutMs: 10_000 };

function poolOf(ctx: ActivityContext): Pool {
  const { pool } = approvedCommands(ctx);
  if (!pool) throw new Error("The run has no pool.");
  return pool;
}

/** Pushes a step, with the commits and the files that it reads, those that `context` cites included. Returns the job's name. */
export async function sendJob(
  ctx: ActivityContext,
  { name, input }: Pick<JobRequest, "name" | "input">,
  filePrefixes: readonly string[],
  context: unknown,
): Promise<string> {
  const { folder, state, project, home } = ctx;
  await projectBrief(ctx);
  const references = JSON.stringify([input, state.evidence, context]).matchAll(
    /(?:(evidence)|artifact):\/\/([\w./-]+)/g,
  );
  const cited = [...references].map(([, isEvidence, name = ""]) => (isEvidence ? `evidence/${name}.` : name));
  const own = [...cited, ...filePrefixes, `calls/${safeName(input.step)}.`, "messages/"];
  const files = filesBelow(
    folder.dir,
    (file) =>
      own.some((start) => file.startsWith(start)) ||
      /^(goal|spec|brief|earlier)\.md$|^(commands|settings|leftovers)\.json$/.test(file),
  );
  const folders = skillFolders(project, home).filter(({ scope }) => scope !== "bundled");
  const skills = readSkillFiles(folders.map(({ dir }) => dir));
  const job = `${safeName(input.step)}-${ctx.invocation}`;
  const address = { remote: poolOf(ctx).remote, ref: jobRef(state.uid, job), identity: ctx.settings.identity };
  await pushJob<JobRequest>(ctx.git, address, { content: { name, input, state, ...skills }, files });
  return job;
}

/** Fetches a job's result from the remote, and stores its files. Only the project's own worker writes the run's folder. */
export async function collect(ctx: ActivityContext, job: string): Promise<unknown> {
  const { folder, state } = ctx;
  const { content, files } = await fetchJob<object>(ctx.git, poolOf(ctx).remote, jobRef(state.uid, `${job}-done`));
  for (const [name, text] of Object.entries(files)) if (RESULTS.test(name)) folder.write(name, text);
  appendLines(folder.path(USAGE), parseLines(files[USAGE] ?? ""));
  return "total" in content ? { ...content, total: totalUsage(folder) } : content;
}

/** Deletes an ended run's jobs from the remote. A failure is ignored, since they only take up space. */
export async function deleteRemoteJobs(ctx: ActivityContext): Promise<void> {
  const remote = ctx.state.approvals.length > 0 ? storedCommands(ctx).pool?.remote : undefined;
  if (!remote) return;
  try {
    const refs = await refsOn(ctx.git, poolOf(ctx).remote, jobRef(ctx.state.uid, "*"), CLEANUP);
    if (refs.length > 0) await runOnRemote(ctx.git, ["push", "--quiet", "--delete", "--", remote, ...refs], CLEANUP);
  } catch {}
}
