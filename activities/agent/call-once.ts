import type { CallOutcome, RoleCall } from "../../src/core/calls.ts";
import type { Reference } from "../../src/core/evidence.ts";
import { safeName } from "../../src/core/names.ts";
import type {} from "../../src/core/results.ts";
import type { Result, Role } from "../../src/core/roles.ts";
import { resolveReference } from "../../src/store/references.ts";
import { totalUsage } from "../../src/store/usage.ts";
import { remove } from "../../src/system/files.ts";
import type { ActivityContext } from "../run/context.ts";
import { unreportedCaveats } from "../run/noticed.ts";
import { type AgentCallResult, spoolOf } from "./logged-call.ts";
import { textOf } from "./prompt.ts";

/** `calls/<step>.json`. */
interface CallRecord<T> extends AgentCallResult {
  invocation: string;
  value?: T;
}

interface CallSteps<R extends Role, T> {
  /** Whether the edits that go with a stored result are gone, so that nothing can be concluded from it. */
  hasLostEdits?(record: CallRecord<T>): boolean;
  call(): Promise<AgentCallResult>;
  conclude(result: Result<R>, reference: Reference, outcome: AgentCallResult): Promise<T> | T;
}

/** Calls a role once per step: a result that is already stored is not paid for again. */
export async function callOnce<R extends Role, T>(
  ctx: ActivityContext,
  call: RoleCall,
  role: R,
  open: () => Promise<CallSteps<R, T>>,
): Promise<CallOutcome<T>> {
  const name = `calls/${safeName(call.step)}.json`;
  const found = ctx.folder.readJsonIfIntact<CallRecord<T>>(name);
  // A power cut can keep the record and lose the result that it cites.
  const stored = found?.result && resolveReference(ctx.folder, found.result).status !== "ok" ? undefined : found;
  // A stored failure is reused only by retries of the same activity. A new activity calls the agent again.
  let record = stored?.result || stored?.invocation === ctx.invocation ? stored : undefined;
  if (!record || (record.result && !("value" in record))) {
    const steps = await open();
    if (!record || steps.hasLostEdits?.(record)) {
      remove(ctx.folder.path(name));
      record = { invocation: ctx.invocation, ...(await steps.call()) };
      ctx.folder.writeJson(name, record);
      remove(spoolOf(ctx));
    }
    if (record.result) {
      record.value = await steps.conclude(JSON.parse(textOf(ctx, record.result)), record.result, record);
      ctx.folder.writeJson(name, record);
    }
  }
  const common = { call: record.call, total: totalUsage(ctx.folder), ...unreportedCaveats(ctx) };
  if (!record.failure) return { ...common, value: record.value as T };
  return { ...common, failure: record.failure, fallback: ctx.settings.roles[role][call.backend + 1]?.adapter };
}
