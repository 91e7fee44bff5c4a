/** A refusal or a failure that a person can act on. It is shown without a stack trace. */
export class KapiError extends Error {
  override readonly name = "KapiError";
  /** A stable snake_case name for scripts. */
  readonly code: string;
  /** What to do about it. */
  readonly next: string;

  constructor(code: string, message: string, next: string) {
    super(message);
    this.code = code;
    this.next = next;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): unknown {
  return typeof error === "object" && error !== null && "code" in error ? error.code : undefined;
}
