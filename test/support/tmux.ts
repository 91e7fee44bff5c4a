import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { shellQuote } from "../../src/text/text.ts";

/** Runs a program in a real terminal, on a tmux server of the test's own. */
export function openTerminal(project, argv, { columns = 100, rows = 50, env = {} } = {}) {
  const options = { env: { ...project.env, LANG: "C.UTF-8", ...env }, cwd: project.root, encoding: "utf8" };
  const tmux = (...args) => execFileSync("tmux", ["-u", "-S", join(project.stage, "tmux"), ...args], options);
  tmux(
    "new-session",
    "-d",
    "-x",
    String(columns),
    "-y",
    String(rows),
    `${argv.map(shellQuote).join(" ")}; echo "exit $?"; exec sleep 600`,
  );
  onTestFinished(() => void tmux("kill-server"));
  const screen = () => tmux("capture-pane", "-p", "-J", "-S", "-");
  return {
    screen,
    /** The rows that are on the screen, as the terminal has folded them. */
    visible: () => tmux("capture-pane", "-p"),
    press: (...keys) => tmux("send-keys", ...keys),
    type: (text) => tmux("send-keys", "-l", text),
    shows: (text) => expect.poll(screen).toMatch(text),
  };
}
