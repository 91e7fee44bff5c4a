import { randomBytes } from "node:crypto";
import { userInfo } from "node:os";
import type { Budget } from "../core/budget.ts";
import { decide, openQuestion, refuseIfEnded, type UserCommand } from "../core/commands.ts";
import type { Settings } from "../core/config.ts";
import { KapiError } from "../core/errors.ts";
import { type Evidence, evidenceOutput, type Reference } from "../core/evidence.ts";
import { LIMITS } from "../core/limits.ts";
import { type Checkpoint, FILES, hasEnded, isWorking } from "../core/run.ts";
import { writableName } from "../project/artifacts.ts";
import type { Context } from "../project/context.ts";
import { projectPaths, refuseIfAgent, refuseIfEdited, refuseIfForeign, refuseIfOver } from "../project/guards.ts";
import { checkBudget, resolveSettings } from "../project/settings.ts";
import { recordAfterEnd } from "../store/inventory.ts";
import { PrivateRunDir } from "../store/private-run-dir.ts";
import type { RunFolder } from "../store/run-folder.ts";
import { remove, sha256 } from "../system/files.ts";
import { createRedactor } from "../text/redact.ts";
import { oneLine } from "../text/text.ts";
import { follow } from "./follow.ts";
import type { TemporalGateway } from "./temporal-gateway.ts";

export interface ResumeOptions {
  budget?: Partial<Budget>;
  /** Another backend for every role. */
  agent?: string;
  /** Files beyond the plan to grant to a task that has stopped. */
  allow?: readonly string[];
}

/** What a person can do to one run. Each checks first, so that a refusal writes nothing and starts no runtime. */
export class Steering {
  readonly #context: Context;
  readonly #folder: RunFolder;
  readonly #connect: () => Promise<TemporalGateway>;

  constructor(context: Context, folder: RunFolder, connect: () => Promise<TemporalGateway>) {
    refuseIfAgent(context.env);
    this.#context = context;
    this.#folder = folder;
    this.#connect = connect;
  }

  async approve(decisionId: string | undefined): Promise<void> {
    const state = this.#openRun();
    const command: UserCommand = {
      name: "approve",
      decisionId: decisionId ?? state.pendingDecision?.id ?? "",
      by: this.#person(),
    };
    decide(state, command);
    refuseIfEdited(this.#folder, state);
    await this.#send(command);
  }

  revise(text: string): Promise<void> {
    return this.#sendText(text, (reference) => ({
      name: "revise",
      text: reference,
      summary: this.#summary(text),
      by: this.#person(),
    }));
  }

  steer(text: string): Promise<void> {
    return this.#sendText(text, (reference) => ({
      name: "steer",
      text: reference,
      summary: this.#summary(text),
      by: this.#person(),
    }));
  }

  answer(text: string, questionId = openQuestion(this.#openRun())?.id ?? ""): Promise<void> {
    return this.#sendText(text, (reference) => ({
      name: "answer",
      text: reference,
      summary: this.#summary(text),
      questionId,
    }));
  }

  async resume({ budget, agent, allow: files = [] }: ResumeOptions): Promise<void> {
    const state = this.#openRun();
    const raised = checkBudget(budget);
    const allow = files.length > 0 ? { allow: projectPaths(this.#context, files) } : {};
    decide(state, { name: "resume", budget: raised, ...allow });
    const before = this.#folder.readJsonIfIntact<Settings>(FILES.settings);
    const { settings, commands } = await resolveSettings(this.#context, state.base.commit, {
      ...before?.choice,
      ...(agent && { agent }),
    });
    const reconfigured = Object.entries(settings.configuredBudget).filter(
      ([key, value]) => before?.configuredBudget[key as keyof Budget] !== value,
    );

    // The budget counts as taken over only once the run has it, so a resume that fails leaves the change for the next.
    this.#folder.writeJson(FILES.settings, { ...settings, configuredBudget: (before ?? settings).configuredBudget });
    this.#folder.writeJson(FILES.commands, commands);
    new PrivateRunDir(this.#context.home, state.uid).setEnv(this.#context.env);
    await this.#send({ name: "resume", budget: { ...Object.fromEntries(reconfigured), ...raised }, ...allow });
    this.#folder.writeJson(FILES.settings, settings);
  }

  async interrupt(): Promise<void> {
    await this.#send({ name: "interrupt" });
    const gateway = await this.#connect();
    await follow(this.#folder, (folder) => gateway.stallOf(folder), {});
  }

  async fail(reason: string): Promise<void> {
    requireText(reason);
    await this.#send({ name: "fail", reason: this.#summary(reason, LIMITS.historyChars) });
    await (await this.#connect()).untilEnded(this.#folder);
  }

  async cancel(): Promise<void> {
    this.#openRun();
    await (await this.#connect()).cancel(this.#folder);
  }

  async writeArtifact(given: string, content: string): Promise<void> {
    const state = this.#openRun();
    const name = writableName(this.#folder, given);
    refuseIfOver(LIMITS.documentBytes, content);
    const isApproved = Object.hasOwn(state.approvals.at(-1)?.covers ?? {}, name);
    // No step may go on from content that is about to lose its approval.
    if (isApproved && isWorking(state)) await this.interrupt();
    await this.#send({
      name: "amend",
      artifact: name,
      sha256: this.#folder.write(name, content).sha256,
      by: this.#person(),
    });
  }

  async addEvidence(text: string): Promise<void> {
    requireText(text);
    const state = this.#folder.state();
    if (!hasEnded(state)) refuseIfForeign(this.#context, this.#folder, state);
    const id = `note-${randomBytes(4).toString("hex")}`;
    const output = this.#folder.write(evidenceOutput(id), createRedactor(this.#context.env).all(text));
    const evidence: Evidence = {
      kind: "note",
      summary: this.#summary(text),
      ref: `evidence://${id}`,
      sha256: output.sha256,
      commit: state.head,
      phase: state.phase,
      at: new Date().toISOString(),
      verifiedBy: "person",
      by: this.#person(),
    };
    this.#folder.writeJson(`evidence/${id}.json`, evidence);
    if (hasEnded(state))
      await recordAfterEnd(this.#context.project, this.#folder, { type: "evidence_recorded", evidence: [evidence] });
    else await this.#send({ name: "note", evidence });
  }

  #openRun(): Checkpoint {
    const state = this.#folder.state();
    refuseIfEnded(state);
    refuseIfForeign(this.#context, this.#folder, state);
    return state;
  }

  async #send(command: UserCommand): Promise<void> {
    decide(this.#openRun(), command);
    await (await this.#connect()).send(this.#folder, command);
  }

  /** The full text goes to a file, and the signal carries a reference to it. */
  async #sendText(text: string, commandFor: (text: Reference) => UserCommand): Promise<void> {
    const state = this.#openRun();
    requireText(text);
    const name = `messages/${state.seq}-${randomBytes(3).toString("hex")}.md`;
    const command = commandFor({ ref: `artifact://${name}`, sha256: sha256(text) });
    decide(state, command);
    this.#folder.write(name, text);
    await this.#send(command).catch((error: unknown) => {
      if (error instanceof KapiError && error.code !== "not_recorded") remove(this.#folder.path(name));
      throw error;
    });
  }

  #summary(text: string, max?: number): string {
    return oneLine(createRedactor(this.#context.env).all(text), max);
  }

  #person(): string {
    try {
      return this.#context.env.USER ?? userInfo().username;
    } catch {
      // A container's user may have no name.
      return "the user";
    }
  }
}

function requireText(text: string): void {
  if (text.trim() === "") throw new KapiError("no_text", "The text is empty.", "Say it in a few words.");
  refuseIfOver(LIMITS.goalBytes, text);
}
