import { MODE_COMMANDS } from "./names.ts";

/** The mode that a slash command starts. */
export function modeOf(command: string): string | undefined {
  return command in MODE_COMMANDS ? command.slice("kapi-".length) : undefined;
}

/** Advice that names the CLI's commands, reworded for Pi. */
export function inPi(advice: string, mode = "ralph"): string {
  // A mode without a slash command is steered from the shell.
  if (!modeOf(`kapi-${mode}`)) return advice;
  return advice
    .replace(/\bkapi start ([a-z-]+)/g, "/kapi-$1")
    .replace(/\bkapi (approve|revise|answer|steer|resume|interrupt|cancel)\b/g, `/kapi-${mode} $1`)
    .replace(/\bkapi validate (\S*\w)/g, "/kapi-status $1 validate")
    .replace(/\bkapi (status|list|wait)\b/g, "/kapi-status");
}
