export { autoresearch } from "./autoresearch.ts";
export { deepInterview } from "./deep-interview.ts";
export { ralph } from "./ralph.ts";
