import { existsSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { Snapshot } from "../client/index.ts";

const STEERS_KAPI =
  /(?<![\w.-])kapi(?:\.js)?["']?(?:\s+--json|\s+--from[ =](?:"[^"]*"|'[^']*'|\S+))*\s+(?:start|approve|answer|steer|resume|cancel|dismiss|(?:trust|skill|pr|cleanup)\b[^;&|\n]*--(?:yes|approve))\b/;

/** Why the session's model may not make this call. It stops a helpful model, not a determined one. */
export function blockReason(
  { toolName, input }: { toolName: string; input: object },
  run: Pick<Snapshot, "id" | "mode" | "dir" | "worktree">,
  cwd: string,
): string | undefined {
  const { path, command } = input as { path?: unknown; command?: unknown };
  const readOnlyReason = `The files and the worktree of ${run.id} are Kapi's to change. Look with read or kapi_read_artifact, and ask for changes with kapi_request_changes.`;
  if (["edit", "write"].includes(toolName) && typeof path === "string")
    return belongsTo(run, followLinks(absolute(path, cwd))) ? readOnlyReason : undefined;
  if (toolName !== "bash" || typeof command !== "string") return undefined;
  if (STEERS_KAPI.test(command))
    return "That is for the user to decide. Use the kapi_ tools, which ask them, or give them the command.";
  const pathParts = [`workflows/${run.mode}/${run.id}`, basename(run.worktree)];
  return pathParts.some((part) => command.includes(part)) ? readOnlyReason : undefined;
}

/** Tasks that run side by side have worktrees with a number after the run's own. */
function belongsTo({ dir, worktree }: Pick<Snapshot, "dir" | "worktree">, path: string): boolean {
  return (path + sep).startsWith(followLinks(dir) + sep) || path.startsWith(followLinks(worktree));
}

/** Resolves a path as Pi's own tools do. */
function absolute(given: string, cwd: string): string {
  const path = given.replace(/^@/, "").replace(/^~(?=\/|$)/, homedir());
  return resolve(cwd, path.startsWith("file://") ? fileURLToPath(path) : path);
}

function followLinks(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(followLinks(dirname(path)), basename(path));
}
