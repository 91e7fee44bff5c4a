import { packagePath } from "../../src/system/paths.ts";

/** A path in the packages of test/tools, which `npm test` installs. */
export function toolsPath(...parts: string[]): string {
  return packagePath("test", "tools", "node_modules", ...parts);
}

/** A Node that is new enough for Pi, and runs TypeScript files. */
export const NEW_NODE = toolsPath(".bin", "node");
