import { realpathSync } from "node:fs";
import { unique } from "../text/text.ts";
import type { Adapter, AdapterSettings, AgentRequest } from "./adapter.ts";
import { CodexEvents } from "./codex-events.ts";
import { runHeadless } from "./headless.ts";
import { preparePackageCaches } from "./package-caches.ts";
import { resultEnv } from "./result-file.ts";
import { strictSchema } from "./strict-schema.ts";
import { mayWrite } from "./tools.ts";

export function createCodexAdapter(command: readonly string[], { network = true }: AdapterSettings): Adapter {
  return {
    call: (request) =>
      runHeadless(
        { name: "codex", argv: [...command, ...argumentsFor(request, network)] },
        { ...request, resultSchema: strictSchema(request.resultSchema) },
        new CodexEvents(request),
      ),
  };
}

function argumentsFor(request: AgentRequest, network: boolean): string[] {
  const settings = [
    // Nobody is there to ask, so what the sandbox denies stays denied.
    'approval_policy="never"',
    // A project's tests may need loopback, and the sandbox opens that only with the rest of the network.
    `sandbox_workspace_write.network_access=${network}`,
    "features.unbounded_connection_retries=false",
    distrust(request.cwd),
  ];
  const shared = mayWrite(request) ? preparePackageCaches(request.env, request.cwd) : undefined;
  // Codex's sandbox does not start with a folder that Kapi's own has made read-only.
  const caches = shared ? (request.sandbox?.writableCaches(shared) ?? shared) : [];
  return [
    ...["exec", "--json", "--ephemeral", "--skip-git-repo-check"],
    ...["--sandbox", mayWrite(request) ? "workspace-write" : "read-only"],
    ...caches.flatMap((folder) => ["--add-dir", folder]),
    ...settings.flatMap((setting) => ["--config", setting]),
    ...["--output-schema", resultEnv(request.spool).KAPI_RESULT_SCHEMA],
    ...(request.model ? ["--model", request.model] : []),
    "-",
  ];
}

/**
 * A worktree inherits the trust of its repository, and Codex runs a trusted folder's MCP servers and hooks outside the
 * sandbox. This is an inline table because --config splits a dotted key at every dot, also inside quotes.
 */
function distrust(cwd: string): string {
  const entries = unique([cwd, realpathSync(cwd)]).map((path) => `${JSON.stringify(path)}={trust_level="untrusted"}`);
  return `projects={${entries.join(",")}}`;
}
