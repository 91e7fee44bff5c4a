import { ROLES, type Role } from "../core/roles.ts";

const ROLE_HEADING = /^##[ \t]+(?:(?:as|for)[ \t]+)?(?:the[ \t]+)?([a-z]+)[ \t]*$/i;
const FENCE = /^ {0,3}(`{3,}|~{3,})/;

/** A skill's text without the sections that are headed with another role, such as `## Critic` or `## As the critic`. */
export function partFor(role: Role, body: string): string {
  let isKept = true;
  let fence: string | undefined;
  const lines = body.split(/\r?\n/).filter((line) => {
    const marker = FENCE.exec(line)?.[1];
    if (marker && (!fence || marker.startsWith(fence))) fence = fence ? undefined : marker;
    else if (!fence && /^##?[ \t]/.test(line)) {
      const named = ROLE_HEADING.exec(line)?.[1]?.toLowerCase() ?? role;
      isKept = named === role || !Object.hasOwn(ROLES, named);
    }
    return isKept;
  });
  return lines.join("\n").trim();
}
