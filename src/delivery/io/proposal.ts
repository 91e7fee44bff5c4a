import { KapiError } from "../../core/errors.ts";
import { numberOf } from "../../core/names.ts";
import type { Snapshot } from "../../core/snapshot.ts";
import { clientOf, summaryOf } from "../../modes/clients.ts";
import { chainOf } from "../../project/after.ts";
import type { Context } from "../../project/context.ts";
import { gitOf } from "../../project/repository.ts";
import type { RunFolder } from "../../store/run-folder.ts";
import { hasSucceeded } from "../../supervision/io/validate.ts";
import type { Git } from "../../system/git.ts";
import type { DefaultBranch } from "../../system/git-arrival.ts";
import { findDefaultBranch, hasArrived } from "../../system/git-arrival.ts";
import { createRedactor, mapStrings } from "../../text/redact.ts";
import { short } from "../../text/text.ts";
import { pullRequestText } from "../pull-request-text.ts";

/** A pull request as Kapi would open it. Working this out uses no network and writes nothing. */
export interface PullRequestDraft {
  run: string;
  title: string;
  body: string;
  /** The local branch, and the branch that it is proposed to. */
  branch: string;
  base: string;
  /** Null when the repository has none. */
  remote: string | null;
  /** The branches of the runs that it builds on, oldest first. An open pull request from one of them is updated. */
  earlierBranches: string[];
}

export async function draftPullRequest(context: Context, folder: RunFolder): Promise<PullRequestDraft> {
  const git = gitOf(context);
  const state = folder.state();
  const branch = state.branch ?? clientOf(state).resultBranch;
  const refuse = (why: string, next: string): KapiError =>
    new KapiError("no_pull_request", `Run ${state.id} ${why}.`, next);
  const status = `See kapi status ${numberOf(state.id)}.`;
  if (!branch) throw refuse("makes no branch", "Name a ralph, autoresearch or integrate run.");
  if (!hasSucceeded(state)) throw refuse(`is ${state.status}, and only completed work is proposed`, status);
  if (state.branch && state.head === state.base.commit && !state.links.after) throw refuse("changed nothing", status);
  const tip = await git.commitOf(`refs/heads/${branch}`);
  if (!tip || !(await git.contains(tip, state.head)))
    throw refuse(
      `was verified at ${short(state.head)}, which ${branch} no longer holds`,
      `Put it back: git branch --force ${branch} ${short(state.head)}`,
    );

  const [main, remote] = await Promise.all([findDefaultBranch(git), chooseRemote(git)]);
  const line = await lineOfWork(context, folder, main);
  const first = line[0]?.snapshot() as Snapshot;
  const base =
    (state.branch && remote && (await publishedBase(git, remote, first.base.name))) || (main?.name ?? "main");
  if (base === branch || main?.name === branch)
    throw refuse(
      `has its result on ${branch}, which is the default branch, and Kapi never pushes that`,
      `If you want that: git push ${remote ?? "origin"} ${branch}`,
    );
  const runs = line.map((each) => ({ ...each.snapshot(), ...summaryOf(each) }));
  const later = Number(await git.run(["rev-list", "--count", `${state.head}..${tip}`]));
  const text = pullRequestText(runs, { commit: state.head, evidence: folder.evidence(), later });
  return {
    run: state.id,
    ...mapStrings(text, createRedactor(context.env).all),
    branch,
    base,
    remote: remote ?? null,
    earlierBranches: runs.slice(0, -1).flatMap((run) => run.branch ?? []),
  };
}

/** The run, and those that it builds on whose work has not yet reached the default branch. */
async function lineOfWork(context: Context, folder: RunFolder, main: DefaultBranch | undefined): Promise<RunFolder[]> {
  const chain = chainOf(context.project, folder);
  const arrived = await Promise.all(
    chain
      .slice(0, -1)
      .map((each) => main !== undefined && hasArrived(gitOf(context), main.commit, each.snapshot().head)),
  );
  return chain.slice(arrived.lastIndexOf(true) + 1);
}

async function chooseRemote(git: Git): Promise<string | undefined> {
  const [preferred, listing] = await Promise.all([git.ask(["config", "remote.pushDefault"]), git.run(["remote"])]);
  const remotes = listing.split("\n").filter(Boolean);
  return [preferred, "origin"].find((name) => name && remotes.includes(name)) ?? remotes[0];
}

/** The branch that a run started from, if the remote has it. */
async function publishedBase(git: Git, remote: string, base: string): Promise<string | undefined> {
  const name = base.startsWith(`${remote}/`) ? base.slice(remote.length + 1) : base;
  const isThere = name !== "HEAD" && (await git.ask(["show-ref", "--verify", `refs/remotes/${remote}/${name}`]));
  return isThere ? name : undefined;
}
