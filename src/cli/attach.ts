import { execa } from "execa";
import { type Attachment, type Kapi, KapiError } from "../client/index.ts";
import { runtimeDownAdvice } from "../core/advice.ts";
import { isWorking } from "../core/run.ts";
import { statusLabel } from "../report/run.ts";
import { oneLine, printable, shellQuote } from "../text/text.ts";
import type { Terminal } from "./terminal.ts";

export interface AttachFlags {
  worker?: number;
  log?: boolean;
}

export async function attach(terminal: Terminal, kapi: Kapi, name: string, flags: AttachFlags): Promise<void> {
  const attachment = await kapi.attach(name, flags);
  const { run, workers, command } = attachment;
  if (terminal.json) return terminal.result({ run, command, workers }, () => []);
  if (command && terminal.canAsk && !flags.log) return join(terminal, command);
  if (command) terminal.progress(`On a terminal, this joins its session: ${command.map(shellQuote).join(" ")}`);
  await followLog(terminal, attachment);
  const now = kapi.status(run);
  if (isWorking(now)) terminal.refuse({ code: "runtime_down", ...runtimeDownAdvice(run) }, 1);
  else terminal.progress(`${run}: ${statusLabel(now)}`);
}

async function join({ host }: Terminal, [program = "", ...args]: string[]): Promise<void> {
  const { failed } = await execa(program, args, { env: host.env, extendEnv: false, stdio: "inherit", reject: false });
  if (failed) throw new KapiError("attach_failed", "tmux could not join the session.", "Add --log to follow the log.");
}

function followLog(terminal: Terminal, attachment: Attachment): Promise<void> {
  let shown = "";
  return attachment.follow((text, { slot, label, backend }) => {
    const heading = `── worker ${slot}: ${oneLine(label)} (${oneLine(backend)}) ──\n`;
    terminal.host.stdout.write(`${heading === shown ? "" : heading}${printable(text)}`);
    shown = heading;
  });
}
