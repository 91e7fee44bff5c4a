import { randomUUID } from "node:crypto";

const REAPPLY_EXCLUDE_SIGNALS = 1;

/** Resets a workflow to its "start", or to its wait for "approval", through the call behind the Web UI's Reset. */
export async function resetWorkflow(client, workflowId, point) {
  const { events } = await client.workflow.getHandle(workflowId).fetchHistory();
  const approval = events.findIndex(
    (event) => event.workflowExecutionSignaledEventAttributes?.signalName === "approve",
  );
  const tasks = events.slice(0, approval).filter((event) => event.workflowTaskCompletedEventAttributes);
  await client.workflowService.resetWorkflowExecution({
    namespace: "default",
    workflowExecution: { workflowId },
    workflowTaskFinishEventId: tasks.at(point === "start" ? 0 : -1).eventId,
    // A reapplied approval would wake the workflow, which is the easy case.
    resetReapplyExcludeTypes: [REAPPLY_EXCLUDE_SIGNALS],
    requestId: randomUUID(),
  });
}
