import { KapiError } from "../../core/errors.ts";
import type { Context } from "../../project/context.ts";
import { runGh } from "../../system/gh.ts";
import type { Env } from "../../system/paths.ts";
import { conform } from "../../text/conform.ts";
import { createRedactor } from "../../text/redact.ts";
import { oneLine, someOf } from "../../text/text.ts";
import { type PullRequest, pullRequestSchema } from "../pull-request.ts";

/** A review's one request to GitHub. It only reads. */
export async function readPullRequest(
  { project, env }: Context,
  number: number,
  signal: AbortSignal,
): Promise<PullRequest> {
  const view = (fields: readonly string[]) =>
    runGh(["pr", "view", String(number), "--json", fields.join(",")], { cwd: project.root, env, signal });
  const fields = Object.keys(pullRequestSchema.shape);
  let gh = await view(fields);
  // An older gh, as distributions ship it, refuses the field before it makes any request.
  if (gh.failure?.includes('Unknown JSON field: "baseRefOid"'))
    gh = await view(fields.filter((field) => field !== "baseRefOid"));
  if (gh.isMissing)
    throw new KapiError(
      "no_gh",
      "A pull request is read through gh, which is not on PATH.",
      "Install the GitHub CLI, or review the commits with --base and --head.",
    );
  const read = gh.failure ? { problems: [gh.failure] } : conform(pullRequestSchema, jsonOrText(gh.stdout), "drop");
  if ("value" in read) return read.value;
  throw new KapiError(
    "gh_failed",
    `gh could not read pull request ${number}: ${oneLine(createRedactor(env).all(someOf(read.problems, 3)), 400)}`,
    `See that gh pr view ${number} works in ${project.root}. In CI, set GH_TOKEN.`,
  );
}

/** A reviewer has nothing to do on GitHub. */
export function withoutGitHubTokens(env: Env): Env {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !/^(GH|GITHUB)_(ENTERPRISE_)?TOKEN$/.test(name)));
}

function jsonOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
