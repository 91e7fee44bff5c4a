import { KapiError } from "../../core/errors.ts";
import { numberOf } from "../../core/names.ts";
import type { Context } from "../../project/context.ts";
import { refuseIfAgent } from "../../project/guards.ts";
import { gitOf } from "../../project/repository.ts";
import { recordAfterEnd } from "../../store/inventory.ts";
import type { RunFolder } from "../../store/run-folder.ts";
import type { GhResult } from "../../system/gh.ts";
import { runGh } from "../../system/gh.ts";
import { createRedactor } from "../../text/redact.ts";
import { oneLine, shellQuote } from "../../text/text.ts";
import type { PullRequestDraft } from "./proposal.ts";
import { draftPullRequest } from "./proposal.ts";

export interface PullRequestOptions {
  draft?: boolean;
  /** Only gives the title and the body. */
  dryRun?: boolean;
  /** Asked before anything is pushed, with a sentence that says what will happen. By default the call itself is the consent. */
  confirm?(plan: string): Promise<boolean> | boolean;
}

export interface PullRequestResult extends PullRequestDraft {
  /** `manual`: nothing was pushed, since gh or GitHub cannot be used. */
  outcome: "dry_run" | "created" | "updated" | "manual";
  url: string | null;
  /** With `manual`: why, and the commands that would do it. */
  reason?: string;
  commands?: string[];
}

const BODY_FILE = "pull-request.md";
const PULL_URL = /https?:\/\/\S+\/pull\/\d+/;

/** Pushes a completed run's branch, and opens its pull request or updates the one that is open. */
export async function openPullRequest(
  context: Context,
  folder: RunFolder,
  options: PullRequestOptions,
): Promise<PullRequestResult> {
  const draft = await draftPullRequest(context, folder);
  if (options.dryRun) return { ...draft, outcome: "dry_run", url: null };
  refuseIfAgent(context.env);
  const { title, branch, base, remote } = draft;
  const text = ["--title", title, "--body-file", folder.path(BODY_FILE)];
  const create = ["pr", "create", "--base", base, "--head", branch, ...text, ...(options.draft ? ["--draft"] : [])];
  const found = remote
    ? await findOpen(context, [branch, ...draft.earlierBranches])
    : { reason: "This repository has no remote." };
  if (!remote || "reason" in found) {
    folder.write(BODY_FILE, draft.body);
    const commands = [
      ["git", "-C", context.project.root, "push", remote ?? "origin", branch],
      ["gh", ...create],
    ].map((words) => words.map(shellQuote).join(" "));
    return { ...draft, outcome: "manual", url: null, ...found, commands };
  }
  const { open } = found;
  const plan = open
    ? `Push ${branch} to ${remote}/${open.head}, and update ${open.url}`
    : `Push ${branch} to ${remote}, and open a pull request into ${base}`;
  if (!((await options.confirm?.(plan)) ?? true))
    throw new KapiError(
      "not_confirmed",
      `Nothing was pushed. Kapi would: ${plan}.`,
      `kapi pr ${numberOf(draft.run)} --yes`,
    );
  folder.write(BODY_FILE, draft.body);
  await push(context, remote, `refs/heads/${branch}:refs/heads/${open?.head ?? branch}`);
  const done = await createOrUpdate(context, { create, text }, open?.url);
  if (done.url && folder.state().links.pullRequest !== done.url)
    await recordAfterEnd(context.project, folder, { type: "linked", links: { pullRequest: done.url } });
  return { ...draft, ...done };
}

function gh({ project, env }: Context, args: readonly string[]): Promise<GhResult> {
  return runGh(args, { cwd: project.root, env });
}

/** The open pull request from the first of these branches that has one. A fork may have a branch of the same name. */
async function findOpen(
  context: Context,
  heads: readonly string[],
): Promise<{ open?: { head: string; url: string } } | { reason: string }> {
  for (const head of heads) {
    const { stdout, failure, isMissing } = await gh(context, [
      "pr",
      "list",
      "--head",
      head,
      "--state",
      "open",
      "--json",
      "url,isCrossRepository",
    ]);
    if (failure)
      return { reason: isMissing ? "gh is not on PATH." : `gh cannot be used here: ${quote(context, failure)}` };
    const listed: { url?: string; isCrossRepository?: boolean }[] = stdout.trimStart().startsWith("[")
      ? JSON.parse(stdout)
      : [];
    const url = listed.find(({ isCrossRepository }) => !isCrossRepository)?.url;
    if (url) return { open: { head, url } };
  }
  return {};
}

/** With the user's hooks, as their own push would be: Git LFS uploads its files from one. */
async function push(context: Context, remote: string, refspec: string): Promise<void> {
  const { ok, stderr } = await gitOf(context).attempt(["push", "--quiet", "--no-follow-tags", "--", remote, refspec], {
    hooks: true,
  });
  if (!ok)
    throw new KapiError(
      "push_failed",
      `git push failed: ${quote(context, stderr)}`,
      `Fix that, or try it by hand: git push ${shellQuote(remote)} ${shellQuote(refspec)}`,
    );
}

async function createOrUpdate(
  context: Context,
  args: { create: string[]; text: string[] },
  open: string | undefined,
): Promise<Pick<PullRequestResult, "outcome" | "url">> {
  const { stdout, failure } = await gh(context, open ? ["pr", "edit", open, ...args.text] : args.create);
  if (!failure)
    return {
      outcome: open ? "updated" : "created",
      url: open ?? PULL_URL.exec(stdout)?.[0] ?? (stdout.trim() || null),
    };
  // From a fork, the user's own pull request is not told from others' until gh refuses to open it again.
  const existing = !open && /already exists/.test(failure) && PULL_URL.exec(failure)?.[0];
  if (existing) return createOrUpdate(context, args, existing);
  throw new KapiError(
    "gh_failed",
    `The branch is pushed, but gh failed: ${quote(context, failure)}`,
    "Fix that, and give the command again.",
  );
}

function quote({ env }: Context, text: string): string {
  return oneLine(createRedactor(env).all(text), 400);
}
