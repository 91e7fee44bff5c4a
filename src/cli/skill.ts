import type { Command } from "commander";
import { addLearn } from "./learn.ts";
import { addAuthoring } from "./skill-authoring.ts";
import type { Terminal } from "./terminal.ts";

export function addSkills(program: Command, terminal: Terminal): void {
  const skill = program.command("skill").usage("<command>").description("Write, check, share and measure skills");
  addAuthoring(skill, terminal);
  addLearn(skill, terminal);
}
