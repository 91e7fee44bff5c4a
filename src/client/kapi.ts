import { randomBytes } from "node:crypto";
import { userInfo } from "node:os";
import { resolve } from "node:path";
import type { Budget } from "../domain/budget.ts";
import { type Command, decide, refuseIfEnded } from "../domain/commands.ts";
import type { Settings } from "../domain/config.ts";
import { KapiError, messageOf } from "../domain/errors.ts";
import type { RecordedEvent } from "../domain/events.ts";
import type { Evidence, Reference } from "../domain/evidence.ts";
import { LIMITS } from "../domain/limits.ts";
import { createRedactor } from "../domain/redact.ts";
import { type Checkpoint, FILES } from "../domain/run.ts";
import type { Snapshot } from "../domain/snapshot.ts";
import { oneLine } from "../domain/text.ts";
import { runtimeStatus, workflowUrl } from "../runtime/status.ts";
import { Locker } from "../store/locker.ts";
import type { RunFolder } from "../store/run-folder.ts";
import { remove, sha256 } from "../system/files.ts";
import { type Env, kapiHome } from "../system/paths.ts";
import type { Context } from "./context.ts";
import { follow, type WaitOptions } from "./follow.ts";
import { refuseIfAgent, refuseIfEdited, refuseIfForeign } from "./guards.ts";
import type { StartOptions } from "./intake/intake.ts";
import type { Link } from "./link.ts";
import { locateProject } from "./locate.ts";
import type { Preview } from "./start.ts";

export interface KapiOptions {
  /** A folder in the repository. By default the current one. */
  from?: string;
  /** What relative paths are relative to. By default the current folder. */
  cwd?: string;
  /** What agents and checks will get, and where KAPI_HOME and Temporal's settings are read. By default this process's. */
  env?: Env;
  /** Hears of slow steps, such as installing the server, and of anything that was skipped. */
  onProgress?(message: string): void;
}

export interface ResumeOptions {
  budget?: Partial<Budget>;
  /** Another backend for every role. */
  agent?: string;
}

/**
 * One project's runs. A `run` is named as `2`, `002`, its slug or `002-slug`.
 * Reads use the files alone. A method that changes a run starts the runtime if need be, returns once the change is
 * recorded, and throws a `KapiError` when it is refused.
 */
export class Kapi {
  readonly #context: Context;
  #link: Promise<Link> | undefined;

  constructor({ from = ".", cwd = process.cwd(), env = process.env, onProgress = () => {} }: KapiOptions = {}) {
    const home = kapiHome(env);
    this.#context = { project: locateProject(resolve(cwd, from), home), home, env, cwd, onProgress };
  }

  get root(): string {
    return this.#context.project.root;
  }

  list(): Snapshot[] {
    return this.#context.project.runs().flatMap((folder) => {
      try {
        return [folder.snapshot()];
      } catch (error) {
        this.#context.onProgress(`Skipped a run. ${messageOf(error)}`);
        return [];
      }
    });
  }

  status(run: string): Snapshot {
    return this.#folder(run).snapshot();
  }

  events(run: string): RecordedEvent[] {
    return this.#folder(run).events();
  }

  evidence(run: string): Evidence[] {
    return this.#folder(run).evidence();
  }

  /** The pending decision in full, as Markdown. */
  screen(run: string): string | undefined {
    const folder = this.#folder(run);
    return folder.snapshot().pendingDecision ? folder.read(FILES.screen) : undefined;
  }

  /** The run's page in the Temporal Web UI, while Kapi's own server is up. */
  uiUrl(run: Pick<Snapshot, "workflowId">): string | null {
    return workflowUrl(runtimeStatus(this.#context.env), run.workflowId);
  }

  /** What `start` would do. Writes nothing and starts nothing. */
  async preview(options: StartOptions): Promise<Preview> {
    const { prepare, preview } = await import("./start.ts");
    return preview(this.#context, await prepare(this.#context, options));
  }

  async start(options: StartOptions): Promise<Snapshot> {
    refuseIfAgent(this.#context.env);
    const { prepare, create } = await import("./start.ts");
    const prepared = await prepare(this.#context, options);
    const link = await this.#connect();
    await link.runtime();
    const folder = await create(this.#context, prepared);
    await link.launch(folder);
    return folder.snapshot();
  }

  /** With a `decisionId`, the approval holds only for the content that had that id. */
  async approve(run: string, { decisionId }: { decisionId?: string } = {}): Promise<Snapshot> {
    const { folder, state } = this.#steer(run);
    const command: Command = {
      name: "approve",
      decisionId: decisionId ?? state.pendingDecision?.id ?? "",
      by: this.#person(),
    };
    decide(state, command);
    refuseIfEdited(folder, state);
    return this.#send(folder, command);
  }

  revise(run: string, text: string): Promise<Snapshot> {
    const summary = oneLine(createRedactor(this.#context.env).all(text.slice(0, LIMITS.historyChars)));
    return this.#sendText(run, text, (reference) => ({ name: "revise", text: reference, summary, by: this.#person() }));
  }

  answer(run: string, text: string, { questionId }: { questionId?: string } = {}): Promise<Snapshot> {
    return this.#sendText(run, text, (reference, state) => ({
      name: "answer",
      text: reference,
      questionId: questionId ?? state.pendingQuestion?.id ?? "",
    }));
  }

  /** Goes on with a run that is blocked or whose runtime died, with the config and the environment as they are now. */
  async resume(run: string, options: ResumeOptions = {}): Promise<Snapshot> {
    const { folder, state } = this.#steer(run);
    const { checkBudget, resolveSettings } = await import("./settings.ts");
    const raised = checkBudget(options.budget);
    const before = folder.readJson<Settings>(FILES.settings);
    const choice = { ...before?.choice, ...(options.agent && { agent: options.agent }) };
    const { settings, commands } = await resolveSettings(this.#context, state.base.commit, choice);
    const reconfigured = Object.entries(settings.configuredBudget).filter(
      ([key, value]) => before?.configuredBudget[key as keyof Budget] !== value,
    );

    folder.writeJson(FILES.settings, settings);
    folder.writeJson(FILES.commands, commands);
    new Locker(this.#context.home, state.uid).setEnv(this.#context.env);
    return this.#send(folder, { name: "resume", budget: { ...Object.fromEntries(reconfigured), ...raised } });
  }

  /** Ends the current step, and returns once its processes are gone. */
  async interrupt(run: string): Promise<Snapshot> {
    const { folder, state } = this.#steer(run);
    decide(state, { name: "interrupt" });
    await this.#send(folder, { name: "interrupt" });
    return this.wait(run);
  }

  async cancel(run: string): Promise<Snapshot> {
    const { folder } = this.#steer(run);
    await (await this.#connect()).cancel(folder);
    return folder.snapshot();
  }

  /** Follows a run until it needs a person or ends. */
  async wait(run: string, options: WaitOptions = {}): Promise<Snapshot> {
    return follow(this.#folder(run), async (snapshot) => (await this.#connect()).isRunning(snapshot), options);
  }

  /** Closes the connection to Temporal. Runs go on. */
  async close(): Promise<void> {
    await (await this.#link)?.close();
  }

  #folder(run: string): RunFolder {
    return this.#context.project.find(String(run));
  }

  #steer(run: string): { folder: RunFolder; state: Checkpoint } {
    refuseIfAgent(this.#context.env);
    const folder = this.#folder(run);
    const state = folder.state();
    refuseIfEnded(state);
    refuseIfForeign(this.#context, folder, state);
    return { folder, state };
  }

  /** Loaded only now: Temporal's client takes longer to import than a read takes to finish. */
  #connect(): Promise<Link> {
    this.#link ??= import("./link.ts").then(({ Link }) => new Link(this.#context));
    return this.#link;
  }

  async #send(folder: RunFolder, command: Command): Promise<Snapshot> {
    await (await this.#connect()).send(folder, command);
    return folder.snapshot();
  }

  /** A person's words go to a file, whole, and the signal carries a reference. */
  async #sendText(
    run: string,
    text: string,
    commandFor: (text: Reference, state: Checkpoint) => Command,
  ): Promise<Snapshot> {
    const { folder, state } = this.#steer(run);
    if (text.trim() === "") throw new KapiError("no_text", "The text is empty.", "Say it in a few words.");
    if (Buffer.byteLength(text) > LIMITS.goalBytes)
      throw new KapiError("text_too_long", `The text is over ${LIMITS.goalBytes / 2 ** 20} MB.`, "Shorten it.");
    const name = `messages/${state.seq}-${randomBytes(3).toString("hex")}.md`;
    const command = commandFor({ ref: `artifact://${name}`, sha256: sha256(text) }, state);
    decide(state, command);
    folder.write(name, text);
    return this.#send(folder, command).catch((error: unknown) => {
      if (error instanceof KapiError && error.code !== "not_recorded") remove(folder.path(name));
      throw error;
    });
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
