import type { Client } from "@temporalio/client";
import { numberOf } from "../core/names.ts";
import type { Blocker, Checkpoint } from "../core/run.ts";
import { PrivateRunDir } from "../store/private-run-dir.ts";
import { oneLine } from "../text/text.ts";

/** Fewer failed attempts could just be a worker that was killed during a workflow task. */
const STUCK_AT_ATTEMPT = 3;
const RECENT_EVENTS = 50;

export interface WorkflowState {
  /** Why no workflow will move the run on. The run's files cannot say so, since only its workflow writes them. */
  stall?: Blocker;
  /** The execution that is open, if one is. */
  runId?: string;
}

type Run = Pick<Checkpoint, "id" | "uid" | "workflowId">;

/** Asks Temporal for the state of a run's workflow. Read-only. */
export async function workflowStateOf(client: Client, home: string, run: Run): Promise<WorkflowState> {
  const { WorkflowNotFoundError } = await import("@temporalio/client");
  const execution = await client.workflow
    .getHandle(run.workflowId)
    .describe()
    .catch((error: unknown) => {
      if (!(error instanceof WorkflowNotFoundError)) throw error;
    });
  const next = `kapi resume ${numberOf(run.id)}`;
  const message =
    "The run has no workflow: it was terminated, the server's history is gone, or the project has moved. Its files are intact.";
  const gone = { reason: "workflow_gone", message, next };
  if (execution?.status.name === "CONTINUED_AS_NEW") return {};
  if (execution?.status.name !== "RUNNING") return { stall: gone };
  const { runId, raw } = execution;
  // The workflow's state names the project's old path, so a new one must start from the files.
  if (new PrivateRunDir(home, run.uid).place()?.folder.exists() === false) return { runId, stall: gone };
  const isRetried = (raw.pendingWorkflowTask?.attempt ?? 0) >= STUCK_AT_ATTEMPT;
  const failure = isRetried ? await lastFailure(client, run.workflowId, runId) : undefined;
  if (failure === undefined) return { runId };
  const stuck = `The run's workflow keeps failing: ${oneLine(failure, 300)} Its files are intact.`;
  return { runId, stall: { reason: "workflow_stuck", message: stuck, next } };
}

/** Temporal retries a workflow whose code throws without end, and tells nobody. */
async function lastFailure(client: Client, workflowId: string, runId: string): Promise<string | undefined> {
  const { history } = await client.workflowService.getWorkflowExecutionHistoryReverse({
    namespace: client.options.namespace,
    execution: { workflowId, runId },
    maximumPageSize: RECENT_EVENTS,
  });
  const last = history?.events?.find(
    (event) => event.workflowTaskFailedEventAttributes ?? event.workflowTaskCompletedEventAttributes,
  );
  return last?.workflowTaskFailedEventAttributes?.failure?.message ?? undefined;
}
