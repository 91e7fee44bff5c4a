import { type Command, Option } from "commander";
import { type Context, contextAnywhere } from "../project/context.ts";
import type { Destination } from "../skills/io/destination.ts";
import type { LintOptions } from "../skills/io/lint.ts";
import type { NewSkillOptions } from "../skills/io/new.ts";
import { count, printable, shellQuote } from "../text/text.ts";
import { examples, interruptibly } from "./options.ts";
import type { Terminal } from "./terminal.ts";

export function addAuthoring(skill: Command, terminal: Terminal): void {
  for (const add of [addNew, addList, addLint, addPack, addInstall]) add(skill, terminal);
}

function addNew(skill: Command, terminal: Terminal): void {
  withDestination(skill.command("new <name> [description]"))
    .description("Start a skill from a template, or have an agent draft it; never overwrites")
    .option("--agent-file", "write an agent file, not a skill")
    .option("--draft", "have an agent write it from the description")
    .option("--agent <name>", "the agent that drafts it")
    .addHelpText("after", examples("kapi skill new release-notes", 'kapi skill new sql "Review migrations" --draft'))
    .action(async (name: string, description: string | undefined, flags: NewSkillOptions, command: Command) => {
      const { newSkill } = await import("../skills/io/new.ts");
      const context = contextFor(terminal, command);
      const made = await interruptibly(terminal, "draft", (signal) =>
        newSkill(context, name, { ...flags, description, signal }),
      );
      terminal.result(made, () => [
        `Wrote ${made.path}.`,
        `Next: edit it, then kapi skill lint ${shellQuote(made.path)}`,
      ]);
    });
}

function addList(skill: Command, terminal: Terminal): void {
  skill
    .command("list")
    .description("Show each skill, its scope, what shadows it and what uses it")
    .addHelpText("after", examples("kapi skill list"))
    .action(async (_: object, command: Command) => {
      const { listSkills } = await import("../skills/io/list.ts");
      const { skillTable } = await import("../skills/views/terminal.ts");
      const skills = listSkills(contextFor(terminal, command));
      terminal.result({ skills }, (paint) => skillTable(skills, paint));
    });
}

function addLint(skill: Command, terminal: Terminal): void {
  skill
    .command("lint <path...>")
    .description("Check and grade skills and agent files; exits 1 on an error")
    .option("--strict", "turn warnings into errors")
    .option("--fix", "fix the problems that have only one possible fix")
    .addHelpText("after", examples("kapi skill lint .ilchul/skills --strict"))
    .action(async (paths: string[], flags: LintOptions, command: Command) => {
      const { lintSkills } = await import("../skills/io/lint.ts");
      const { lintReport } = await import("../skills/views/terminal.ts");
      const context = contextFor(terminal, command);
      const linted = await lintSkills(context, paths, flags);
      terminal.result(linted, (paint) => linted.results.flatMap((result) => lintReport(result, context.cwd, paint)));
      if (!linted.ok) terminal.exitCode = 1;
    });
}

function addPack(skill: Command, terminal: Terminal): void {
  skill
    .command("pack <dir>")
    .description("Zip a skill as <name>.skill, without its evals")
    .option("--out <dir>", "where to write it (default: the current folder)")
    .addHelpText("after", examples("kapi skill pack .ilchul/skills/release-notes"))
    .action(async (dir: string, flags: { out?: string }, command: Command) => {
      const { packSkill } = await import("../skills/io/archive.ts");
      const packed = await packSkill(contextFor(terminal, command), dir, flags);
      terminal.result(packed, () =>
        [
          `Packed ${count(packed.files.length, "file")} in ${packed.path}.`,
          ...packed.notCarried.map(({ file, line, message }) => `Not carried: ${file}:${line}: ${message}`),
        ].map((line) => printable(line)),
      );
    });
}

function addInstall(skill: Command, terminal: Terminal): void {
  withDestination(skill.command("install <file>"))
    .description("Unpack a .skill file; runs nothing in it")
    .option("--force", "replace a skill of the same name")
    .addHelpText("after", examples("kapi skill install release-notes.skill --user"))
    .action(async (file: string, flags: Destination & { force?: boolean }, command: Command) => {
      const { installSkill } = await import("../skills/io/archive.ts");
      const installed = installSkill(contextFor(terminal, command), file, flags);
      const { name, path, shadows } = installed;
      terminal.result(installed, () => [
        `Installed ${name} in ${path}.`,
        shadows.length > 0
          ? `It is now used in place of the ${shadows.join(" and ")} skill of that name.`
          : `Next: read it, then give it to a role with roles.<role>.skills in the config.`,
      ]);
    });
}

function withDestination(command: Command): Command {
  return command
    .option("--user", "put it among your own skills, not the project's")
    .addOption(new Option("--dir <dir>", "put it in this folder").conflicts("user"));
}

function contextFor(terminal: Terminal, command: Command): Context {
  const { host } = terminal;
  const { from } = command.optsWithGlobals();
  return contextAnywhere({ from, cwd: host.cwd(), env: host.env, onProgress: (message) => terminal.progress(message) });
}
