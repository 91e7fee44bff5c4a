export const MODE_COMMANDS = {
  "kapi-deep-interview": "Be interviewed until an idea is a spec",
  "kapi-ralph": "Plan, build and verify a change on its own branch",
  "kapi-autoresearch": "Improve a metric by measured experiments",
  "kapi-integrate": "Merge finished runs into dev",
} as const;

export const COMMANDS = {
  ...MODE_COMMANDS,
  "kapi-status": "Show Kapi's runs, or look into one",
  "kapi-clear": "Detach from the run, which goes on",
} as const;

export type CommandName = keyof typeof COMMANDS;

/** The custom types of Kapi's entries in a Pi session. */
export const ENTRY = { card: "kapi", attachment: "kapi-attachment" } as const;

export const MENTION = "@kapi:";
