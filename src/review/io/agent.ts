import { basename } from "node:path";
import { gatherBrief } from "../../agents/brief.ts";
import { claudeProjectAt } from "../../agents/claude-code-project.ts";
import { withExport } from "../../agents/export.ts";
import { isInstalled } from "../../agents/installed.ts";
import { composePrompt, renderDiff } from "../../agents/prompt.ts";
import { callWithFallback } from "../../agents/standalone.ts";
import { KapiError } from "../../core/errors.ts";
import { LIMITS } from "../../core/limits.ts";
import type { Context } from "../../project/context.ts";
import { requireAgents, resolveSettings } from "../../project/settings.ts";
import { confine } from "../../sandbox/io/confine.ts";
import { underSkills } from "../../skills/narrow.ts";
import { loadSkills, type Skill } from "../../store/skills.ts";
import { type Git, withoutCheckout } from "../../system/git.ts";
import { blocks, fenced, section } from "../../text/markdown.ts";
import { createRedactor, mapStrings } from "../../text/redact.ts";
import { clip } from "../../text/text.ts";
import { type AgentReview, noReview, relativeTo } from "../agent-review.ts";
import type { Range } from "../outcome.ts";
import type { PullRequest } from "../pull-request.ts";
import type { ChangeRisk } from "../risk-class.ts";
import { REVIEW_SKILLS } from "../skills.ts";
import { withoutGitHubTokens } from "./github.ts";
import { requireFiles } from "./partial-clone.ts";

export interface Submission {
  git: Git;
  range: Range;
  risk: ChangeRisk;
  pull: PullRequest | undefined;
}

/** Has the reviewer role read the change, in an export of the head commit. */
export async function reviewWithAgent(
  context: Context,
  submission: Submission,
  { agent, signal }: { agent: string | undefined; signal: AbortSignal },
): Promise<AgentReview> {
  const { project, env } = context;
  const { git, range } = submission;
  const { settings, commands } = await resolveSettings(context, range.base.commit, { agent });
  const backends = settings.roles.reviewer;
  if (agent !== undefined) requireAgents(context, settings, ["reviewer"]);
  if (!backends.some((backend) => isInstalled(backend.adapter, backend, env, project.root)))
    return noReview(`no agent is installed (looked for ${backends.map(({ adapter }) => adapter).join(", ")})`);

  const redact = createRedactor(env);
  const skills = loadSkills(context, [...REVIEW_SKILLS, ...(settings.skills?.reviewer ?? [])]);
  const prompt = await promptFor(context, submission, skills, commands.verify);
  await requireFiles(git, [range.base.commit, range.head.commit]);
  return withExport(git, env, range.head.commit, async (place) => {
    const { result, failure, adapter, usages } = await callWithFallback({
      ...place,
      role: "reviewer",
      backends: underSkills(backends, skills),
      prompt,
      claudeProject: async () => {
        const { deny, instructions } = await claudeProjectAt(git, range.base.commit);
        return { deny, instructions: mapStrings(instructions, redact.certain) };
      },
      env: { ...withoutGitHubTokens(withoutCheckout(env)), KAPI_RUN: "review" },
      sandboxFor: ({ adapter }) =>
        confine(settings.sandbox, {
          checkout: project.root,
          kapiHome: context.home,
          cwd: place.cwd,
          writable: [place.spool],
          env,
          agent: adapter,
        }),
      timeoutMs: settings.agentTimeoutSeconds * 1000,
      signal,
      onProgress: (message) => context.onProgress(redact.all(message)),
    });
    if (failure)
      throw new KapiError(
        "reviewer_failed",
        `The reviewer (${adapter}) failed, so there is no review: ${redact.all(failure.message)}`,
        failure.next ?? "Try again, or choose another with --agent.",
      );
    const costs = usages.flatMap(({ costUsd }) => costUsd ?? []);
    return {
      opinion: relativeTo(place.cwd, result),
      reviewer: {
        kind: "agent",
        adapter,
        costUsd: costs.length > 0 ? costs.reduce((sum, cost) => sum + cost) : null,
        skills: Object.fromEntries(skills.map(({ name, sha256 }) => [name, sha256])),
      },
    };
  });
}

async function promptFor(
  { project, env }: Context,
  { git, range: { base, head, mergeBase }, risk, pull }: Submission,
  skills: readonly Skill[],
  checks: readonly string[],
): Promise<string> {
  const [brief, diff, messages] = await Promise.all([
    gatherBrief(git, env, { name: basename(project.root), base, checks }),
    renderDiff(git, mergeBase, head.commit),
    git.run(["log", "--no-show-signature", "--format=%B", `${base.commit}..${head.commit}`, "--"], {
      maxChars: LIMITS.promptOutputChars,
    }),
  ]);
  const description = pull && fenced(clip(blocks(pull.title, pull.body), LIMITS.promptOutputChars));
  return composePrompt("reviewer", {
    brief: createRedactor(env).certain(brief),
    skills,
    intent: section("What the author says of the change, which stands in for the task", description, fenced(messages)),
    inputs: blocks(
      section("The checks", "Kapi has run none for this review, so do not take it that they pass."),
      section("Risk", `${risk.class}: ${risk.reasons.join("; ")}`),
      section("The change", diff.text),
    ),
  });
}
