import { existsSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { composePrompt } from "../../agents/prompt.ts";
import { callWithFallback } from "../../agents/standalone.ts";
import { configuredSkills, DEFAULTS } from "../../core/config.ts";
import { KapiError } from "../../core/errors.ts";
import { LIMITS } from "../../core/limits.ts";
import type { Context } from "../../project/context.ts";
import { backendsOf, loadConfig } from "../../project/settings.ts";
import { loadSkills } from "../../store/skills.ts";
import { makeFolder, remove, writeFileOnce, writeJson } from "../../system/files.ts";
import { withoutCheckout } from "../../system/git.ts";
import { createRedactor } from "../../text/redact.ts";
import { underSkills } from "../narrow.ts";
import { isSkillName, type Kind } from "../skill.ts";
import { type Draft, draftingBrief, evalsTemplate, renderDraft, templateFor } from "../template.ts";
import { type Destination, folderFor } from "./destination.ts";

export interface NewSkillOptions extends Destination {
  description?: string;
  agentFile?: boolean;
  /** Has an agent write it from the description. Naming an `agent` does the same. */
  draft?: boolean;
  agent?: string;
  signal: AbortSignal;
}

export async function newSkill(
  context: Context,
  name: string,
  options: NewSkillOptions,
): Promise<{ name: string; kind: Kind; path: string }> {
  if (!isSkillName(name))
    throw new KapiError(
      "bad_skill_name",
      `"${name}" cannot name a skill.`,
      `Use up to ${LIMITS.skillNameChars} small letters, digits and single hyphens, as in release-notes.`,
    );
  const kind = options.agentFile ? "agent" : "skill";
  const place = join(folderFor(context, options, `${kind}s`), kind === "agent" ? `${name}.md` : name);
  const path = kind === "agent" ? place : join(place, "SKILL.md");
  const taken = new KapiError("skill_exists", `${place} exists already.`, "Edit it, or choose another name.");
  if (existsSync(place)) throw taken;

  const draft =
    options.draft || options.agent
      ? await askDrafter(context, kind, name, options)
      : templateFor(name, options.description);
  if (!writeFileOnce(path, renderDraft(name, draft))) throw taken;
  if (kind === "skill") writeJson(join(place, "evals", "evals.json"), evalsTemplate(name));
  return { name, kind, path };
}

async function askDrafter(
  context: Context,
  kind: Kind,
  name: string,
  { description, agent, signal }: NewSkillOptions,
): Promise<Draft> {
  if (!description?.trim())
    throw new KapiError(
      "usage",
      "A draft needs a description.",
      `Run kapi skill new ${name} "<what it is for>" --draft.`,
    );
  const { env } = context;
  const config = loadConfig(context);
  const redact = createRedactor(env);
  const skills = loadSkills(context, configuredSkills(config).drafter ?? []);
  const dir = mkdtempSync(join(env.TMPDIR || tmpdir(), "kapi-draft-"));
  try {
    makeFolder(join(dir, "work"));
    const { result, failure, adapter } = await callWithFallback({
      role: "drafter",
      backends: underSkills(backendsOf(context, config, { agent }, "drafter"), skills),
      prompt: composePrompt("drafter", {
        brief: "",
        intent: "",
        skills,
        inputs: draftingBrief(kind, name, description),
      }),
      cwd: join(dir, "work"),
      spool: join(dir, "spool"),
      env: { ...withoutCheckout(env), KAPI_RUN: "skill" },
      timeoutMs: (config.runtime?.agentTimeoutSeconds ?? DEFAULTS.agentTimeoutSeconds) * 1000,
      signal,
      onProgress: (message) => context.onProgress(redact.all(message)),
    });
    if (!failure) return result;
    throw new KapiError(
      "drafter_failed",
      `The drafter (${adapter}) failed, so nothing was written: ${redact.all(failure.message)}`,
      failure.next ?? "Try again, choose another with --agent, or leave out --draft for a template.",
    );
  } finally {
    remove(dir);
  }
}
