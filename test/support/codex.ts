import { join } from "node:path";
import { writeFile } from "../../src/system/files.ts";
import type { Env } from "../../src/system/paths.ts";
import { homeWith } from "./agent-home.ts";
import type { Answer, ToolCall } from "./model-server.ts";

const CONFIG = `
model = "mock-1"
model_provider = "mock"
check_for_update_on_startup = false
web_search = "disabled"
analytics.enabled = false
feedback.enabled = false

[features]
plugins = false
remote_plugin = false
apps = false
daemon_auto_start = false
daemon_updates = false
api_key_model_discovery = false
unbounded_connection_retries = false

[model_providers.mock]
name = "mock"
wire_api = "responses"
env_key = "MOCK_KEY"
`;

/** A whole environment in which the project's own Codex talks only to the scripted model. Call it inside a test. */
export function codexEnv(modelUrl: string, { retries = true } = {}): Env {
  const home = homeWith("codex");
  const limits = retries ? "" : "request_max_retries = 0\nstream_max_retries = 0\n";
  writeFile(join(home.HOME, ".codex", "config.toml"), `${CONFIG}base_url = "${modelUrl}/v1"\n${limits}`);
  return { ...home, MOCK_KEY: "dummy" };
}

export function submit(result: object): Answer {
  return { text: JSON.stringify(result) };
}

export function shell(cmd: string): ToolCall {
  return { tool: "exec_command", args: { cmd } };
}
