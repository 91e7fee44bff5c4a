export { autoresearch } from "./autoresearch.ts";
export { deepInterview } from "./deep-interview.ts";
export { integrate } from "./integrate.ts";
export { ralph } from "./ralph.ts";
export { skillEval } from "./skill-eval.ts";
export { turnstile } from "./turnstile.ts";
