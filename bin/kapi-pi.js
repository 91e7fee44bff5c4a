// What Pi loads. `pi install <path>` builds nothing, and Pi would skip a missing entry without a word.
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

export default async function kapi(pi) {
  // Background roles run in a Pi that loads the user's extensions.
  if (process.env.KAPI_ROLE) return;
  const built = new URL("../dist/pi.js", import.meta.url);
  if (existsSync(built)) return (await import(built.href)).default(pi);
  const folder = fileURLToPath(new URL("..", import.meta.url));
  const advice = `Kapi has not been built. Run npm install in ${folder}, then /reload.`;
  pi.on("session_start", (_, { ui }) => ui.notify(advice, "warning"));
}
