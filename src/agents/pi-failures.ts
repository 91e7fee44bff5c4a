import type { AgentFailure } from "./adapter.ts";
import { PI_INSTALL_COMMAND, PI_NODE_VERSION } from "./installed.ts";

type Diagnosis = Pick<AgentFailure, "kind" | "next">;

const MAX_MESSAGE_LENGTH = 1000;

const LOG_IN: Diagnosis = { kind: "credentials", next: "Run `pi` and /login, or export the provider's API key." };
const PAY: Diagnosis = { kind: "credentials", next: "Add credit to the provider's account, or choose another model." };
const CHOOSE_MODEL: Diagnosis = {
  kind: "missing",
  next: "Choose a model from `pi --list-models`, as Pi's default or as the role's model in .ilchul/config.json.",
};
const SHORTEN: Diagnosis = { kind: "overflow", next: "Make the task smaller, or use a model with a larger context." };
const WAIT: Diagnosis = { kind: "rate_limit" };
const SERVER: Diagnosis = { kind: "server", next: "Check the network and the provider's status." };

const NO_CREDENTIALS =
  /no api key|no models? (available|selected)|authentication|unauthori[sz]ed|invalid.{0,3}api.key/i;
const NO_SUCH_MODEL = /model.{0,120}(not.found|does not exist|ambiguous)|unknown (model|provider)/i;
const NO_CREDIT = /insufficient_quota|credit balance|insufficient (credits|balance)/i;
const TOO_LONG = /context.(length|window|size)|(prompt|input) (is )?too long|token (count|limit)|too many tokens/i;

/** For an error whose status decides nothing. The first match wins. */
const BY_WORDS: [RegExp, Diagnosis][] = [
  [/rate.?limit|too many requests|usage limit|throttl|resource.?exhausted/i, WAIT],
  [TOO_LONG, SHORTEN],
  [NO_CREDENTIALS, LOG_IN],
  [/oauth|token.{0,20}expired|api key not valid/i, LOG_IN],
  [NO_SUCH_MODEL, CHOOSE_MODEL],
];
const BY_STATUS: Record<number, Diagnosis> = {
  401: LOG_IN,
  402: PAY,
  403: LOG_IN,
  404: CHOOSE_MODEL,
  408: SERVER,
  413: SHORTEN,
  429: WAIT,
};

/** `error` is the provider's own, from an error event: never the text of an answer. */
export function modelFailure(error: string): AgentFailure {
  const message = `Pi's request to the model failed: ${error.slice(0, MAX_MESSAGE_LENGTH)}`;
  const diagnosis = diagnose(error);
  return { ...diagnosis, message, ...(diagnosis === WAIT && retryAfter(error)) };
}

function diagnose(error: string): Diagnosis {
  // Some providers send an empty account as 429, and waiting does not refill it.
  if (NO_CREDIT.test(error)) return PAY;
  const status = Number(/(?:^|API error \(|"code":\s*)([45]\d\d)\b/.exec(error)?.[1]);
  const byStatus = status >= 500 ? SERVER : BY_STATUS[status];
  const byWords = BY_WORDS.find(([pattern]) => pattern.test(error))?.[1];
  // With no status at all, the request never got a whole answer.
  return byStatus ?? byWords ?? (status ? { kind: "crash" } : SERVER);
}

const SECONDS_IN: Record<string, number> = { ms: 0.001, s: 1, m: 60, h: 3600 };

/** Pi passes on no Retry-After header, but many providers also name the delay in their message. */
function retryAfter(error: string): Pick<AgentFailure, "retryAfterSeconds"> {
  const delay = /(?:(?:try again|retry) (?:in|after)|server requested) ~?((?:[\d.]+ ?[a-z]+ ?)+)/i.exec(error)?.[1];
  const parts = [...(delay ?? "").matchAll(/([\d.]+) ?(ms|s|m|h)/g)];
  const seconds = parts.reduce((sum, [, value, unit = "s"]) => sum + Number(value) * (SECONDS_IN[unit] ?? 0), 0);
  return seconds > 0 ? { retryAfterSeconds: Math.ceil(seconds) } : {};
}

/** Explains, from Pi's stderr, an exit before any request to the model. */
export function startFailure(stderr: string): AgentFailure | undefined {
  const saying = (pattern: RegExp, diagnosis: Diagnosis): AgentFailure | undefined => {
    const line = stderr.split("\n").find((candidate) => pattern.test(candidate));
    return line === undefined ? undefined : { ...diagnosis, message: `Pi could not start: ${line}` };
  };
  return (
    oldNode(stderr) ??
    saying(NO_CREDENTIALS, LOG_IN) ??
    saying(NO_SUCH_MODEL, CHOOSE_MODEL) ??
    saying(/unknown option/i, { kind: "missing", next: `Update Pi with \`${PI_INSTALL_COMMAND}\`.` })
  );
}

/** Node ends the report of an uncaught error with its own version. */
function oldNode(stderr: string): AgentFailure | undefined {
  const found = /^Node\.js v((\d+)\.(\d+)\S*)/m.exec(stderr);
  const { major, minor } = PI_NODE_VERSION;
  if (!found || (Number(found[2]) - major || Number(found[3]) - minor) >= 0) return undefined;
  return {
    kind: "missing",
    message: `Pi crashed on Node ${found[1]}, which is too old for it.`,
    next: `Put Node ${major}.${minor} or newer first on PATH.`,
  };
}
