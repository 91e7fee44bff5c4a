import { Context } from "@temporalio/activity";
import type { Signature, Start } from "../../src/core/commands.ts";
import type { Checkpoint } from "../../src/core/run.ts";
import { linkTo, recordAfterEnd } from "../../src/store/inventory.ts";
import { PrivateRunDir } from "../../src/store/private-run-dir.ts";
import type { Project } from "../../src/store/project.ts";
import { isSigned } from "../../src/store/signing.ts";
import { remove } from "../../src/system/files.ts";
import { endProcesses } from "../../src/system/process.ts";
import type { ActivityContext, Dependencies } from "./context.ts";

export interface AccessActivities {
  /** The state to continue from, or null for a start that the owner did not sign. `chain` is the first execution's id. */
  admit(start: Partial<Start> | null, chain: string): Promise<Checkpoint | null>;
}

export function createAccessActivities({ home }: Dependencies): AccessActivities {
  return {
    async admit(start, chain) {
      const { workflowId = "", runId = "" } = Context.current().info.workflowExecution ?? {};
      const { checkpoint, signature } = start ?? {};
      const uid = checkpoint?.uid ?? "";
      if (!signature || !isSigned(home, { workflowId, name: "start", payload: uid }, signature)) return null;
      const privateDir = new PrivateRunDir(home, uid);
      if (!privateDir.claimStart(signature.nonce, chain)) return null;
      await endProcesses({ run: uid });
      remove(privateDir.spool);
      privateDir.setExecution(runId);
      // The files, not the input: after a Reset in the Web UI the input is older than they are.
      const place = privateDir.place();
      const state = place?.folder.exists() ? place.folder.state() : undefined;
      if (!place || state?.uid !== uid) return null;
      await finishLinking(place.project, state);
      return state;
    },
  };
}

/** A client can be killed after it has created the run, and before it has told the run's interview. */
async function finishLinking(project: Project, state: Checkpoint): Promise<void> {
  const id = state.links.interview;
  const entry = id === undefined ? undefined : project.entries().find((run) => run.id === id);
  const interview = entry && project.folderOf(entry);
  if (interview?.exists() && !interview.snapshot().links[state.mode])
    await recordAfterEnd(project, interview, linkTo(state));
}

export function authenticate(
  ctx: ActivityContext,
  signal: { name: string; payload: unknown; signature: Signature },
): boolean {
  return isSigned(ctx.home, { ...signal, workflowId: ctx.state.workflowId }, signal.signature);
}
