export { autoresearch } from "./autoresearch/workflow.ts";
// Running workflows know the semaphore by this type name.
export { semaphore as turnstile } from "./core/semaphore.ts";
export { deepInterview } from "./deep-interview/workflow.ts";
export { integrate } from "./integrate/workflow.ts";
export { ralph } from "./ralph/workflow.ts";
export { skillEval } from "./skill-eval/workflow.ts";
