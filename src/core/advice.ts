import { numberOf } from "./names.ts";

/** Something worth knowing, and what to do about it. */
export interface Advice {
  message: string;
  next?: string;
}

export function runtimeDownAdvice(run: string): Required<Advice> {
  return { message: `${run} is recorded as at work, but the runtime is down.`, next: `kapi resume ${numberOf(run)}` };
}
