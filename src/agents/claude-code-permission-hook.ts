// Claude Code's PermissionRequest hook for a role that writes. Its arguments are the worktree's paths.
// Claude Code asks before a write to .husky, .npmrc, .vscode and the like, whatever the allow rules say. In a worktree
// those are project files like any other, and the scope check and the review cover them.
import { isAbsolute, relative, sep } from "node:path";
import { json } from "node:stream/consumers";

interface PermissionRequest {
  tool_name: string;
  tool_input: { file_path?: string };
  permission_suggestions?: { directories?: string[] }[];
}

const DENIAL =
  "Nobody is here to approve this. To change a protected file of the worktree, such as .npmrc, use Write or Edit.";

function isInWorktree(path: string): boolean {
  return process.argv.slice(2).some((worktree) => {
    const parts = relative(worktree, path).toLowerCase().split(sep);
    return isAbsolute(path) && parts[0] !== ".." && !parts.includes(".git");
  });
}

/** The request does not give its reason. One that comes from an `ask` rule has no suggestions, and must stay denied. */
function isAllowed({ tool_name, tool_input, permission_suggestions = [] }: PermissionRequest): boolean {
  const paths = permission_suggestions.flatMap(({ directories = [] }) =>
    tool_name === "Bash" ? directories : (tool_input.file_path ?? []),
  );
  return paths.length > 0 && paths.every(isInWorktree);
}

const request = (await json(process.stdin)) as PermissionRequest;
const decision = isAllowed(request) ? { behavior: "allow" } : { behavior: "deny", message: DENIAL };
process.stdout.write(JSON.stringify({ hookSpecificOutput: { hookEventName: "PermissionRequest", decision } }));
