import type { Placement } from "../../src/core/calls.ts";
import { DEFAULTS } from "../../src/core/config.ts";
import { messageOf } from "../../src/core/errors.ts";
import type { TmuxHandle, WorkerRecord } from "../../src/core/workers.ts";
import { readWorker, sessionMark, writeWorker } from "../../src/store/workers.ts";
import { appendFile } from "../../src/system/files.ts";
import { markOf } from "../../src/system/liveness.ts";
import { Tmux } from "../../src/system/tmux.ts";
import { clip, oneLine, printable } from "../../src/text/text.ts";
import { type ActivityContext, forHistory } from "./context.ts";

const RECENT_LINES = 10;
const RECENT_LINE_CHARS = 300;
const REMEMBERED_DISPATCHES = 20;
const THIS_PROCESS = markOf(process.pid);

export type WorkerAssignment = Pick<WorkerRecord, "workspace" | "backend" | "log">;

/** Keeps a slot's record, and its tmux session if it has one, up to date through one step. */
export class WorkerRecorder {
  readonly #ctx: ActivityContext;
  readonly #record: WorkerRecord;
  readonly #readinessMs: number;
  readonly #recent: string[] = [];
  #doing = "";
  #hasNewOutput = false;
  #announced = false;

  constructor(ctx: ActivityContext, { slot, label }: Placement, { workspace, backend, log }: WorkerAssignment) {
    const earlier = readWorker(ctx.folder, slot);
    const dispatch = { label, backend, log, startedAt: new Date().toISOString() };
    this.#ctx = ctx;
    this.#readinessMs = (ctx.settings.readinessTimeoutSeconds ?? DEFAULTS.readinessTimeoutSeconds) * 1000;
    this.#record = {
      slot,
      workspace,
      owner: { run: ctx.state.id, ...THIS_PROCESS },
      ...dispatch,
      pid: null,
      started: null,
      tmux: earlier?.tmux ?? null,
      tmuxFailure: earlier?.tmuxFailure,
      doing: "",
      recentOutput: [],
      heartbeatAt: dispatch.startedAt,
      readyBy: null,
      endedAt: null,
      releasedAt: null,
      dispatches: [...(earlier?.dispatches ?? []), dispatch].slice(-REMEMBERED_DISPATCHES),
    };
  }

  /** The session only watches, so the step goes on without one. */
  async openSession(): Promise<void> {
    try {
      Object.assign(this.#record, { tmux: await this.#session(), tmuxFailure: undefined });
    } catch (error) {
      Object.assign(this.#record, { tmux: null, tmuxFailure: messageOf(error) });
    }
  }

  started(pid: number): void {
    const now = Date.now();
    const [heartbeatAt, readyBy] = [now, now + this.#readinessMs].map((time) => new Date(time).toISOString());
    Object.assign(this.#record, { pid, started: null, heartbeatAt, readyBy });
    this.show("");
    this.#save();
  }

  doing(text: string): void {
    this.#doing = text;
    this.#hasNewOutput = true;
  }

  printed(line: string): void {
    this.#hasNewOutput = true;
    if (this.#recent.push(line) > RECENT_LINES) this.#recent.shift();
  }

  /** Passes redacted text to the slot's tmux session. */
  show(text: string): void {
    const { tmux, label, backend } = this.#record;
    if (!tmux) return;
    appendFile(this.#feed(), printable(this.#announced ? text : `\n── ${label} (${backend}) ──\n${text}`));
    this.#announced = true;
  }

  /** The start time is read here and not in `started`, because without /proc that takes a `ps`. */
  tick(): void {
    const record = this.#record;
    const before = record.started;
    if (record.pid !== null) record.started ??= markOf(record.pid).started;
    if (this.#hasNewOutput || record.started !== before) this.#save();
  }

  end(): void {
    this.#record.endedAt = new Date().toISOString();
    this.#save();
  }

  async #session(): Promise<TmuxHandle> {
    const { env, signal, state } = this.#ctx;
    const { slot, tmux: earlier } = this.#record;
    const mark = sessionMark(state.uid, slot);
    const limits = { timeoutMs: this.#readinessMs, signal };
    const found = await new Tmux(env, { ...limits, socket: earlier?.socket }).find(mark);
    if (found) return { socket: found.socket, session: found.session };
    appendFile(this.#feed(), "");
    const follower = ["tail", "-n", "2000", "-F", this.#feed()];
    return new Tmux(env, limits).open(`kapi-${state.id}-${state.uid}-${slot}`, mark, follower);
  }

  #feed(): string {
    return this.#ctx.folder.path(`logs/worker-${this.#record.slot}.log`);
  }

  #save(): void {
    if (this.#hasNewOutput) {
      const recent = printable(this.#ctx.redact.all(this.#recent.join("\n")));
      Object.assign(this.#record, {
        heartbeatAt: new Date().toISOString(),
        readyBy: null,
        doing: oneLine(forHistory(this.#ctx, this.#doing)),
        recentOutput: recent.split("\n").flatMap((line) => clip(line.trimEnd(), RECENT_LINE_CHARS) || []),
      });
    }
    this.#hasNewOutput = false;
    writeWorker(this.#ctx.folder, this.#record);
  }
}
