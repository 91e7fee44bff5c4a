import type { RecordedEvent } from "../core/events.ts";
import type { Evidence } from "../core/evidence.ts";
import { guidanceFor } from "../core/guidance.ts";
import { FILES, hasEnded } from "../core/run.ts";
import type { Snapshot } from "../core/snapshot.ts";
import type { RunStatus } from "../core/workers.ts";
import type { RunDiff } from "../delivery/io/diff.ts";
import type { LogEntry } from "../delivery/io/logs.ts";
import { logsOfRun } from "../delivery/io/logs.ts";
import type { PullRequestOptions, PullRequestResult } from "../delivery/io/pull-request.ts";
import type { Learnings, Proposal } from "../learning/io/proposals.ts";
import { interviewsLike, linkedRunOf } from "../modes/deep-interview/io/linking.ts";
import { type Artifact, listArtifacts, readArtifact } from "../project/artifacts.ts";
import { type Context, contextOf, type KapiOptions } from "../project/context.ts";
import { refuseIfAgent } from "../project/guards.ts";
import type { StartOptions } from "../project/intake.ts";
import type { ReviewOptions } from "../review/io/review.ts";
import type { Review } from "../review/outcome.ts";
import { runtimeStatus, workflowUrl } from "../runtime/status.ts";
import type { RunFolder } from "../store/run-folder.ts";
import type { ProjectRun } from "../supervision/io/all-runs.ts";
import { allRuns, readRuns } from "../supervision/io/all-runs.ts";
import type { Attachment, AttachOptions } from "../supervision/io/attach.ts";
import type { Cleanup } from "../supervision/io/cleanup.ts";
import type { Diagnosis, DoctorOptions } from "../supervision/io/doctor.ts";
import type { Probe } from "../supervision/io/probe.ts";
import type { Removal, RemovalOptions } from "../supervision/io/remove-worktrees.ts";
import type { RunReport } from "../supervision/io/report.ts";
import type { ReportData } from "../supervision/io/report-data.ts";
import { statusOf } from "../supervision/io/silence.ts";
import type { Validation } from "../supervision/io/validate.ts";
import { type CleanupCandidate, cleanupCandidates } from "../supervision/io/worktrees.ts";
import { requireSupportedPlatform } from "../system/platform.ts";
import { follow, type WaitOptions } from "./follow.ts";
import type { Prepared, Preview } from "./start.ts";
import type { ResumeOptions, Steering } from "./steering.ts";
import type { TemporalGateway } from "./temporal-gateway.ts";

/**
 * One project's runs. A `run` is named as `2`, `002`, its slug or `002-slug`.
 * Reads use the files alone. A method that changes a run starts the runtime if need be, returns once the change is
 * recorded, and throws a `KapiError` when it is refused.
 */
export class Kapi {
  readonly #context: Context;
  #gateway: Promise<TemporalGateway> | undefined;

  constructor(options: KapiOptions = {}) {
    requireSupportedPlatform();
    this.#context = contextOf(options);
  }

  get root(): string {
    return this.#context.project.root;
  }

  list(): RunStatus[] {
    return readRuns(this.#context.project, this.#context.onProgress);
  }

  /** The runs of every project, those that wait for a person first. Outside a repository, use `allRuns`. */
  statusAll(): ProjectRun[] {
    return allRuns(this.#context.env, this.#context.onProgress);
  }

  status(run: string): RunStatus {
    return statusOf(this.#folder(run));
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

  /** The run that an interview is linked to, or else the run itself. */
  linked(run: string): Snapshot {
    const named = this.status(run);
    return this.status(linkedRunOf(named) ?? named.id);
  }

  /** The approved, unlinked interviews that resemble a goal, best first. With no goal, all of them. */
  interviewsFor(goal: string): Snapshot[] {
    return interviewsLike(this.#context.project, this.list(), goal);
  }

  artifacts(run: string): Artifact[] {
    return listArtifacts(this.#folder(run));
  }

  readArtifact(run: string, name: string): string {
    return readArtifact(this.#folder(run), name);
  }

  /** Guidance on the run's current phase, for the user's own assistant, such as Pi. */
  guidance(run: string): string {
    return guidanceFor(this.#folder(run).state());
  }

  /** The worktrees of runs that have ended. */
  cleanupCandidates(): CleanupCandidate[] {
    return cleanupCandidates(this.root, this.list());
  }

  /** Checks the events against the snapshot, and the evidence against its hashes and the branch. */
  async validate(run: string): Promise<Validation> {
    const { validateRun } = await import("../supervision/io/validate.ts");
    return validateRun(this.#context, this.#folder(run));
  }

  /** Compares a run's worker records with the live processes and tmux sessions. */
  async probe(run: string): Promise<Probe> {
    const { probe } = await import("../supervision/io/probe.ts");
    return probe(this.#context, this.#folder(run));
  }

  /** Contract, evidence, artifacts, completion, workers and hints, as plain data. */
  async report(run: string): Promise<RunReport> {
    const { report } = await import("../supervision/io/report.ts");
    return report(this.#context, this.#folder(run));
  }

  /** The ways to watch a run's agents. */
  async attach(run: string, options: AttachOptions = {}): Promise<Attachment> {
    const { attach } = await import("../supervision/io/attach.ts");
    return attach(this.#context, this.#folder(run), options);
  }

  /** Closes what ended runs left running, and prunes their expired logs. Deletes no worktree. */
  async cleanup(): Promise<Cleanup> {
    refuseIfAgent(this.#context.env);
    const { cleanup } = await import("../supervision/io/cleanup.ts");
    return cleanup(this.#context, this.list());
  }

  /** Removes the worktrees of ended runs, but none that holds a person's work. */
  async removeWorktrees(options: RemovalOptions = {}): Promise<Removal> {
    refuseIfAgent(this.#context.env);
    return (await import("../supervision/io/remove-worktrees.ts")).removeWorktrees(this.#context, this.list(), options);
  }

  async diff(run: string, options: { task?: string } = {}): Promise<RunDiff> {
    return (await import("../delivery/io/diff.ts")).diffOfRun(this.#context, this.#folder(run), options);
  }

  /** The output of the run's agents, commands and reviews, oldest first. */
  logs(run: string, options: { task?: string } = {}): LogEntry[] {
    return logsOfRun(this.#folder(run), options);
  }

  /** Pushes a completed run's branch, and opens or updates its pull request through gh. */
  async pr(run: string, options: PullRequestOptions = {}): Promise<PullRequestResult> {
    return (await import("../delivery/io/pull-request.ts")).openPullRequest(this.#context, this.#folder(run), options);
  }

  /** Says that an ended run's result is not wanted, so that integrate no longer takes it. */
  async dismiss(run: string): Promise<Snapshot> {
    return (await import("../delivery/io/dismiss.ts")).dismiss(this.#context, this.#folder(run));
  }

  /** Measures, rates and reviews a diff. It is not a run: it needs no runtime, and writes nothing in the project. */
  async review(options: ReviewOptions = {}): Promise<Review> {
    const { review } = await import("../review/io/review.ts");
    return review(this.#context, options);
  }

  /** Recurring problems in the project's ended runs, and proposed rules or skills for them. */
  async learn(): Promise<Learnings> {
    return (await import("../learning/io/proposals.ts")).learn(this.#context);
  }

  async applyProposal(id: string): Promise<Proposal> {
    return (await import("../learning/io/proposals.ts")).applyProposal(this.#context, id);
  }

  /** Checks all that a run depends on. */
  async doctor(options?: DoctorOptions): Promise<Diagnosis> {
    return (await import("../supervision/io/doctor.ts")).diagnose(this.#context, options);
  }

  /** The commands in a config that came with a clone, until the user has allowed them. */
  async untrustedCommands(): Promise<string[]> {
    return (await import("../project/settings.ts")).loadConfig(this.#context).untrusted ?? [];
  }

  /** Allows exactly the commands that `untrustedCommands` gave. */
  async trust(commands: readonly string[]): Promise<void> {
    refuseIfAgent(this.#context.env);
    (await import("../project/trust.ts")).trust(this.#context, commands);
  }

  /** The report, with the events, diffs and outputs that a page shows. */
  async story(run: string): Promise<ReportData> {
    return (await import("../supervision/io/report-data.ts")).reportData(this.#context, this.#folder(run));
  }

  /** What `start` would do. Writes nothing and starts nothing. */
  async preview(options: StartOptions): Promise<Preview> {
    const { prepare, preview } = await import("./start.ts");
    return preview(this.#context, await prepare(this.#context, options));
  }

  async start(options: StartOptions): Promise<Snapshot> {
    refuseIfAgent(this.#context.env);
    const { prepare } = await import("./start.ts");
    return this.#launch(await prepare(this.#context, options));
  }

  /** Starts a skill eval, or resumes an unfinished one with the same options and files. */
  async evaluate(options: StartOptions): Promise<Snapshot> {
    const { env } = this.#context;
    // A run's check may hold a skill to its baseline. Such an eval approves nothing, and steers no other run.
    const asCheck =
      env.KAPI_ROLE === "check" && options.mode === "skill-eval" && options.eval?.forBaseline && !options.eval.improve;
    if (!asCheck) refuseIfAgent(env);
    const { prepare } = await import("./start.ts");
    const prepared = await prepare(this.#context, options);
    const { work } = prepared.intake;
    const isSame = (run: Snapshot): boolean => "fingerprint" in work && run.eval?.fingerprint === work.fingerprint;
    const unfinished = !asCheck && this.list().findLast((run) => isSame(run) && !hasEnded(run));
    if (!unfinished) return this.#launch(prepared);
    this.#context.onProgress(`Going on with ${unfinished.id}.`);
    return unfinished.pendingDecision ? unfinished : this.resume(unfinished.id, { budget: options.budget });
  }

  /** With a `decisionId`, the approval holds only for the content that had that id. */
  approve(run: string, { decisionId }: { decisionId?: string } = {}): Promise<Snapshot> {
    return this.#steer(run, (steering) => steering.approve(decisionId));
  }

  revise(run: string, text: string): Promise<Snapshot> {
    return this.#steer(run, (steering) => steering.revise(text));
  }

  /** Gives a ralph or autoresearch run guidance, which every later agent call gets. It changes no scope, command or budget. */
  steer(run: string, text: string): Promise<Snapshot> {
    return this.#steer(run, (steering) => steering.steer(text));
  }

  /** With a `questionId`, the answer holds only for that question. */
  answer(run: string, text: string, { questionId }: { questionId?: string } = {}): Promise<Snapshot> {
    return this.#steer(run, (steering) => steering.answer(text, questionId));
  }

  /**
   * Resumes a run that is blocked or whose runtime died, with the config and the environment as they are now.
   * For a linked interview, that is the run it is linked to.
   */
  async resume(run: string, options: ResumeOptions = {}): Promise<Snapshot> {
    return this.#steer(this.linked(run).id, (steering) => steering.resume(options));
  }

  /** Ends the current step, and returns once its processes are gone. */
  interrupt(run: string): Promise<Snapshot> {
    return this.#steer(run, (steering) => steering.interrupt());
  }

  cancel(run: string): Promise<Snapshot> {
    return this.#steer(run, (steering) => steering.cancel());
  }

  /** Ends a run as failed, with the reason on record. */
  fail(run: string, reason: string): Promise<Snapshot> {
    return this.#steer(run, (steering) => steering.fail(reason));
  }

  /** Writes a file in the run's folder. If it was approved, the run stops to ask for approval again. */
  writeArtifact(run: string, name: string, content: string): Promise<Snapshot> {
    return this.#steer(run, (steering) => steering.writeArtifact(name, content));
  }

  /** Adds a person's note to the evidence. It satisfies no check. */
  addEvidence(run: string, text: string): Promise<Snapshot> {
    return this.#steer(run, (steering) => steering.addEvidence(text));
  }

  /** Follows a run until it needs a person or ends. */
  async wait(run: string, options: WaitOptions = {}): Promise<Snapshot> {
    return follow(this.#folder(run), async (folder) => (await this.#connect()).stallOf(folder), options);
  }

  /** Closes the connection to Temporal. Runs go on. */
  async close(): Promise<void> {
    await (await this.#gateway)?.close();
  }

  #folder(run: string): RunFolder {
    return this.#context.project.find(String(run));
  }

  async #launch(prepared: Prepared): Promise<Snapshot> {
    const { create } = await import("./start.ts");
    const gateway = await this.#connect();
    await gateway.runtime();
    const folder = await create(this.#context, prepared);
    await gateway.launch(folder);
    return folder.snapshot();
  }

  async #steer(run: string, change: (steering: Steering) => Promise<void>): Promise<Snapshot> {
    const { Steering } = await import("./steering.ts");
    const folder = this.#folder(run);
    await change(new Steering(this.#context, folder, () => this.#connect()));
    return folder.snapshot();
  }

  /** Loaded only now: Temporal's client takes longer to import than a read takes to finish. */
  #connect(): Promise<TemporalGateway> {
    this.#gateway ??= import("./temporal-gateway.ts").then(({ TemporalGateway }) => new TemporalGateway(this.#context));
    return this.#gateway;
  }
}
