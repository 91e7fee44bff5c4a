import type { Command } from "commander";
import type { Terminal } from "./terminal.ts";

export function addAuthoring(_skill: Command, _terminal: Terminal): void {}
