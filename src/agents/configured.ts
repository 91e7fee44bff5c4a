import type { Config } from "../core/config.ts";
import { badDocument } from "../system/documents.ts";
import { isBuiltIn } from "./built-in.ts";

/** Refuses an entry under `adapters` that leaves open which backend runs it. */
export function checkAdapters({ adapters = {} }: Config, path: string): void {
  const source = { kind: "config", path };
  for (const [name, { acp, command }] of Object.entries(adapters)) {
    if (acp && command) throw badDocument(source, `adapters.${name} has both command and acp`, "Remove one of them.");
    if (acp && isBuiltIn(name))
      throw badDocument(
        source,
        `adapters.${name} has acp, but ${name} has a backend of its own`,
        `Give the ACP agent another name, such as adapters.${name}-acp.`,
      );
  }
}

/** A program in the project's config replaces the user's of the same name, whichever protocol each speaks. */
export function withoutOverridden(users: Config, { adapters: over = {} }: Config): Config {
  if (!users.adapters) return users;
  const adapters = Object.entries(users.adapters).map(([name, settings]) => {
    const { acp: _acp, command: _command, ...rest } = settings;
    return [name, over[name]?.acp || over[name]?.command ? rest : settings];
  });
  return { ...users, adapters: Object.fromEntries(adapters) };
}
