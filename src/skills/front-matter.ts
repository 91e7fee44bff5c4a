import { parseDocument } from "yaml";
import { messageOf } from "../core/errors.ts";
import { isRecord } from "../text/conform.ts";
import type { Fields } from "./skill.ts";

export interface FrontMatter {
  fields: Fields;
  /** Why it is not YAML, with the line counted from the first of the head. */
  fault?: { message: string; line: number };
}

/** Other tools take `description: Use when: …`, which is not YAML. So each field of a broken head is read alone. */
export function parseFrontMatter(head: string): FrontMatter {
  const whole = parseStrictly(head);
  if (!whole.fault) return whole;
  const entries = head.split(/^(?=[\w-]+:)/m).flatMap((entry): [string, unknown][] => {
    const { fields, fault } = parseStrictly(entry);
    const [, key, value = ""] = /^([\w-]+):(.*(?:\n[ \t].*)*)/.exec(entry) ?? [];
    return fault && key ? [[key, value.trim().replace(/\s+/g, " ")]] : Object.entries(fields);
  });
  return { fields: Object.fromEntries(entries), fault: whole.fault };
}

function parseStrictly(text: string): FrontMatter {
  const broken = (message: string, line = 1): FrontMatter => ({ fields: {}, fault: { message, line } });
  try {
    const document = parseDocument(text, { merge: true, logLevel: "error" });
    const [error] = document.errors;
    if (error) return broken(error.message.replace(/ at line \d+.*/s, ""), error.linePos?.[0].line);
    const fields: unknown = document.toJS() ?? {};
    return isRecord(fields) ? { fields } : broken("It must be a mapping of names to values");
  } catch (error) {
    return broken(messageOf(error));
  }
}
