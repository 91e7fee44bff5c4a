import { execa } from "execa";
import type { Paint } from "../report/style.ts";
import type { Terminal } from "./terminal.ts";

/** Shows a long result, on a terminal through the pager that git would use. */
export async function showPaged(
  terminal: Terminal,
  root: string,
  value: unknown,
  text: (paint: Paint) => string,
): Promise<void> {
  const { host } = terminal;
  const options = { cwd: root, env: { LESS: "FRX", LV: "-c", ...host.env }, extendEnv: false, reject: false };
  const pager = host.stdout.isTTY && !terminal.json ? (await execa("git", ["var", "GIT_PAGER"], options)).stdout : "";
  if (!pager || pager === "cat") return terminal.result(value, (paint) => [text(paint)]);
  const input = `${text(terminal.paint)}\n`;
  // Ctrl-C is for the pager, which must not be left holding the terminal.
  const ignore = (): void => {};
  host.on("SIGINT", ignore);
  const { exitCode } = await execa("/bin/sh", ["-c", pager], {
    ...options,
    input,
    stdout: "inherit",
    stderr: "inherit",
  });
  host.off("SIGINT", ignore);
  if (exitCode === 127) host.stdout.write(input);
}
