export { ralph } from "./ralph.ts";
