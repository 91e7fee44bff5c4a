import { clip } from "../text/text.ts";
import type { AgentFailure } from "./adapter.ts";
import { type BuiltIn, installCommand } from "./built-in.ts";
import { delayIn } from "./reset-time.ts";

type Diagnosis = (agent: BuiltIn) => Pick<AgentFailure, "kind" | "next">;

const MAX_MESSAGE_LENGTH = 1000;

const LOG_IN: Diagnosis = ({ logIn, apiKey }) => ({ kind: "credentials", next: `Run ${logIn}, or export ${apiKey}.` });
const PAY: Diagnosis = () => ({
  kind: "credentials",
  next: "Add credit to the provider's account, or choose another model.",
});
const CHOOSE_MODEL: Diagnosis = ({ title, models }) => ({
  kind: "missing",
  next: `Choose a model from ${models}, as ${title}'s default or as the role's model in .ilchul/config.json.`,
});
const UPDATE: Diagnosis = (agent) => ({
  kind: "missing",
  next: agent.npmPackage
    ? `Update ${agent.title} with \`${installCommand(agent)}\`.`
    : `Check adapters.${agent.title}.acp in .ilchul/config.json, or update the agent.`,
});
const SHORTEN: Diagnosis = () => ({
  kind: "overflow",
  next: "Make the task smaller, or use a model with a larger context.",
});
const WAIT: Diagnosis = () => ({ kind: "rate_limit" });
const SERVER: Diagnosis = () => ({ kind: "server", next: "Check the network and the provider's status." });
const BAD_REQUEST: Diagnosis = () => ({ kind: "crash" });

const STATUS = /(?:^|API error \(|"code":\s*|\bstatus:? )([45]\d\d)\b/;
const NO_CREDENTIALS =
  /no api key|no models? (available|selected)|authentication|unauthori[sz]ed|invalid.{0,3}api.key/i;
const NO_SUCH_MODEL = /model.{0,120}(not.found|does not exist|ambiguous)|unknown (model|provider)/i;
const NO_CREDIT = /insufficient_quota|quota exceeded\. check your plan|credit balance|insufficient (credits|balance)/i;
const TOO_LONG =
  /context.(length|window|size|limit|exceeds)|(prompt|input) (is )?too long|token (count|limit)|too many tokens/i;

/** For an error whose status decides nothing. The first match wins. */
const BY_WORDS: [RegExp, Diagnosis][] = [
  [/rate.?limit|too many requests|usage limit|throttl|resource.?exhausted/i, WAIT],
  [TOO_LONG, SHORTEN],
  [NO_CREDENTIALS, LOG_IN],
  [/oauth|token.{0,20}expired|api key not valid|not logged in|sign in again|missing environment variable/i, LOG_IN],
  [NO_SUCH_MODEL, CHOOSE_MODEL],
  [/invalid_request_error/, BAD_REQUEST],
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

/** From an error event: never the text of an answer. */
export interface ModelError {
  text: string;
  /** These two are read from the text when the event does not give them. */
  status?: number | null;
  retryAfterSeconds?: number;
}

export function modelFailure(agent: BuiltIn, error: ModelError): AgentFailure {
  const message = `${agent.title}'s request to the model failed: ${clip(error.text, MAX_MESSAGE_LENGTH)}`;
  const diagnosis = diagnose(error);
  const retryAfterSeconds = diagnosis === WAIT ? (error.retryAfterSeconds ?? delayIn(error.text)) : undefined;
  return { ...diagnosis(agent), message, ...(retryAfterSeconds && { retryAfterSeconds }) };
}

export function refusedModel(agent: BuiltIn, reason: string): AgentFailure {
  const message = `${agent.title} did not take the role's model: ${clip(reason, MAX_MESSAGE_LENGTH)}`;
  return { ...CHOOSE_MODEL(agent), message };
}

function diagnose({ text, status: given }: ModelError): Diagnosis {
  // Some providers send an empty account as 429, and waiting does not refill it.
  if (NO_CREDIT.test(text)) return PAY;
  const status = given ?? Number(STATUS.exec(text)?.[1]);
  const byStatus = status >= 500 ? SERVER : BY_STATUS[status];
  const byWords = BY_WORDS.find(([pattern]) => pattern.test(text))?.[1];
  // With no status at all, the request never got a complete response.
  return byStatus ?? byWords ?? (status ? BAD_REQUEST : SERVER);
}

/** Explains, from its stderr, an agent's exit before any request to the model. */
export function startFailure(agent: BuiltIn, stderr: string): AgentFailure | undefined {
  const saying = (pattern: RegExp, diagnosis: Diagnosis): AgentFailure | undefined => {
    const line = stderr.split("\n").find((candidate) => pattern.test(candidate));
    return line === undefined ? undefined : { ...diagnosis(agent), message: `${agent.title} could not start: ${line}` };
  };
  return (
    oldNode(agent, stderr) ??
    saying(NO_CREDENTIALS, LOG_IN) ??
    saying(NO_SUCH_MODEL, CHOOSE_MODEL) ??
    saying(/unknown (option|argument)|unexpected argument/i, UPDATE)
  );
}

/** Node ends the report of an uncaught error with its own version. */
function oldNode({ title, minNode }: BuiltIn, stderr: string): AgentFailure | undefined {
  const found = /^Node\.js v((\d+)\.(\d+)\S*)/m.exec(stderr);
  if (!found || !minNode) return undefined;
  const { major, minor } = minNode;
  if ((Number(found[2]) - major || Number(found[3]) - minor) >= 0) return undefined;
  return {
    kind: "missing",
    message: `${title} crashed on Node ${found[1]}, which is too old for it.`,
    next: `Put Node ${major}.${minor} or newer first on PATH.`,
  };
}
