import type { ExtensionAPI, ExtensionContext, ToolDefinition } from "@earendil-works/pi-coding-agent";
import { Kapi, type Snapshot } from "../client/index.ts";
import { Attachment } from "./attachment.ts";
import { ENTRY } from "./names.ts";
import { Screen } from "./screen.ts";

interface AttachmentEntry {
  /** A fork copies the entries, but has another id. */
  session: string;
  run: Pick<Snapshot, "id" | "workflowId"> | null;
}

/** Kapi's part of one Pi session: a client, and at most one attached run. */
export class Session {
  readonly context: ExtensionContext;
  readonly screen: Screen;
  readonly #pi: ExtensionAPI;
  readonly #tools: ToolDefinition[];
  #kapi: Kapi | undefined;
  #attached: Attachment | undefined;

  constructor(pi: ExtensionAPI, context: ExtensionContext, toolsFor: (session: Session) => ToolDefinition[]) {
    this.#pi = pi;
    this.context = context;
    this.screen = new Screen(pi, context);
    this.#tools = toolsFor(this);
  }

  /** Throws outside a repository. */
  get kapi(): Kapi {
    this.#kapi ??= new Kapi({
      cwd: this.context.cwd,
      onProgress: (message) => this.screen.note(message),
    });
    return this.#kapi;
  }

  get attached(): Attachment | undefined {
    return this.#attached;
  }

  attach({ id, workflowId }: Snapshot): void {
    if (this.#attached?.id === id) return;
    this.#record({ id, workflowId });
    this.#follow(id);
  }

  detach(): void {
    if (!this.#attached) return;
    this.#attached.stop();
    this.#attached = undefined;
    this.#record(null);
    const own = this.#tools.map(({ name }) => name);
    this.#pi.setActiveTools(this.#pi.getActiveTools().filter((name) => !own.includes(name)));
  }

  /** Restores the attachment that this session had when it was closed. */
  restore(): void {
    const { sessionManager } = this.context;
    const last = sessionManager
      .getEntries()
      .flatMap((entry) => (entry.type === "custom" && entry.customType === ENTRY.attachment ? [entry.data] : []))
      .at(-1) as AttachmentEntry | undefined;
    if (!last?.run || last.session !== sessionManager.getSessionId()) return;
    try {
      // After `.ilchul` was deleted, another run may have the same id.
      if (this.kapi.status(last.run.id).workflowId === last.run.workflowId) this.#follow(last.run.id);
    } catch (error) {
      this.#record(null);
      this.screen.refuse(error);
    }
  }

  async close(): Promise<void> {
    this.#attached?.stop();
    this.screen.close();
    await this.#kapi?.close();
  }

  #follow(id: string): void {
    this.#attached?.stop();
    this.#attached = new Attachment(this.kapi, id, this.screen, this.context, () => this.detach());
    for (const tool of this.#tools) this.#pi.registerTool(tool);
    this.#pi.setActiveTools([...new Set([...this.#pi.getActiveTools(), ...this.#tools.map(({ name }) => name)])]);
  }

  #record(run: AttachmentEntry["run"]): void {
    const session = this.context.sessionManager.getSessionId();
    this.#pi.appendEntry<AttachmentEntry>(ENTRY.attachment, { session, run });
  }
}
