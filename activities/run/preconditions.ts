import { KapiError } from "../../src/core/errors.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { FILES } from "../../src/core/run.ts";

/** With these a run can still record that it is blocked, and take the resume that writes its inputs again. */
const NEED_NO_INPUTS = ["save", "authenticate", "hashFiles"];

/** An agent that ran with no environment would fail, and use up its task's attempts. */
export function requireStoredInputs(step: string, stored: { settings: unknown; env: unknown }): void {
  if (NEED_NO_INPUTS.includes(step) || (stored.settings && (stored.env || step === "settle"))) return;
  throw new KapiError(
    "damaged_run",
    `The run's ${stored.settings ? "env.json" : FILES.settings} is empty or missing, as after a power cut.`,
    "A resume writes it again. If the run was started with --agent, give that too.",
  );
}

export function requireSmallResult<T>(result: T): T {
  const bytes = Buffer.byteLength(JSON.stringify(result) ?? "");
  if (bytes <= LIMITS.stepResultBytes) return result;
  throw new KapiError(
    "result_too_large",
    `A step's result has ${Math.ceil(bytes / 2 ** 20)} MB, and a run can hold ${LIMITS.stepResultBytes / 2 ** 20} MB.`,
    "Make the plan smaller, or split the work into several runs.",
  );
}
