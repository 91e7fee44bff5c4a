import { parse as parseToml } from "smol-toml";
import { parse as parseYaml } from "yaml";
import { isRecord } from "../../text/conform.ts";

/** A manifest that cannot be parsed reads as empty. The tool that it belongs to explains the fault better. */
function orEmpty(parse: () => unknown): unknown {
  try {
    return parse();
  } catch {
    return {};
  }
}

export function toml(text = ""): unknown {
  return orEmpty(() => parseToml(text));
}

export function yaml(text = ""): unknown {
  return orEmpty(() => parseYaml(text, { logLevel: "error" }));
}

export function field(data: unknown, ...keys: string[]): unknown {
  return keys.reduce((value, key) => (isRecord(value) && Object.hasOwn(value, key) ? value[key] : undefined), data);
}

export function keysOf(value: unknown): string[] {
  return isRecord(value) ? Object.keys(value) : [];
}

/** A string as a list of one, or the strings of a list. */
export function strings(value: unknown): string[] {
  return [value].flat().filter((item) => typeof item === "string");
}

/** The lines of each value, by section and key, in the dialect of Python's configparser: indented lines continue a value. */
export function ini(text = ""): Map<string, Map<string, string[]>> {
  const sections = new Map<string, Map<string, string[]>>();
  let section = new Map<string, string[]>();
  let value: string[] = [];
  for (const raw of text.replace(/\\\n\s*/g, " ").split("\n")) {
    const line = raw.replace(/(^|\s)#.*|^\s*;.*/, "").trimEnd();
    const header = /^\[(.+)\]$/.exec(line)?.[1];
    const [, key, first] = /^([^\s=:][^=:]*)[=:](.*)/.exec(line) ?? [];
    if (header) {
      section = new Map();
      sections.set(header, section);
    } else if (key) {
      value = first?.trim() ? [first.trim()] : [];
      section.set(key.trim(), value);
    } else if (line) value.push(line.trim());
  }
  return sections;
}
