import { code } from "../text/markdown.ts";
import { oneLine } from "../text/text.ts";

/** What a sandboxed program may do with a file, or with all that is below a folder. */
export interface PathRule {
  /** Absolute, with no link in it. */
  path: string;
  access: "write" | "read" | "hide";
  isFolder: boolean;
}

export interface Policy {
  /** Whether everything that no rule covers is read-only, and the network is closed but for `domains`. */
  isStrict: boolean;
  /** Outermost first, so a later rule overrides an earlier one. */
  rules: PathRule[];
  domains: string[];
}

export function isWritable({ isStrict, rules }: Policy, path: string): boolean {
  const rule = rules.findLast((each) => `${path}/`.startsWith(`${each.path}/`));
  return rule ? rule.access === "write" : !isStrict;
}

/** Starts a line in which the network filter explains a denial. */
export const DENIAL_PREFIX = "Kapi's sandbox denied";

const IN_CONFIG = "in .ilchul/config.json";

export function domainDenial(host: string): string {
  return `${DENIAL_PREFIX} a connection to ${host}. To allow it, add that to sandbox.allowDomains ${IN_CONFIG}.`;
}

/** If a line of output shows that the sandbox stood in the way: what it denied, and the setting that lifts that. */
export function explainDenial({ isStrict, rules }: Policy, output: string): string | undefined {
  const line = output.slice(0, 2000);
  const quoted = (): string => code(oneLine(line, 200));
  if (line.startsWith(DENIAL_PREFIX)) return oneLine(line, 400);
  const isNamed = (access: PathRule["access"]): boolean =>
    rules.some((rule) => rule.access === access && line.includes(rule.path));
  if (/read-only file system/i.test(line) || (/operation not permitted/i.test(line) && isNamed("read")))
    return `${DENIAL_PREFIX} a write: ${quoted()}. To allow it, add the path to sandbox.allowWrite ${IN_CONFIG}.`;
  if (/no such file|permission denied|operation not permitted/i.test(line) && isNamed("hide"))
    return `${DENIAL_PREFIX} a hidden path: ${quoted()}. To allow it, add the path to sandbox.allowWrite ${IN_CONFIG}.`;
  if (/"no new privileges" flag|sudo.* must be owned by uid 0/.test(line))
    return `${DENIAL_PREFIX} running as another user. To allow it, set sandbox to "off" ${IN_CONFIG}.`;
  if (
    isStrict &&
    /\b(EAI_AGAIN|ENETUNREACH|ECONNREFUSED)\b|could not resolve host|network is unreachable|temporary failure in name resolution|(couldn't|failed to) connect to/i.test(
      line,
    )
  )
    return `Kapi's sandbox may have denied a connection: ${quoted()}. Add the host, or localhost:PORT, to sandbox.allowDomains ${IN_CONFIG}. Another host is reached only through $HTTPS_PROXY.`;
  return undefined;
}

export function bubblewrapArguments({ isStrict, rules }: Policy, cwd: string): string[] {
  const mount = ({ path, access, isFolder }: PathRule): string[] => {
    if (access === "hide") return isFolder ? ["--tmpfs", path] : ["--ro-bind", "/dev/null", path];
    return [access === "write" ? "--bind" : "--ro-bind", path, path];
  };
  return [
    // A user namespace of its own keeps it out of other processes' /proc entries. It keeps the machine's process ids,
    // by which Kapi finds and ends it.
    ...["--unshare-user", "--cap-drop", "CAP_SYS_ADMIN"],
    // A sandbox inside this one, such as Codex's, has to write its id maps to /proc.
    ...(isStrict
      ? ["--unshare-net", "--ro-bind", "/", "/", "--dev-bind", "/dev", "/dev", "--bind", "/proc", "/proc"]
      : ["--dev-bind", "/", "/"]),
    ...rules.flatMap(mount),
    ...rules.flatMap(({ path, access, isFolder }) => (access === "hide" && isFolder ? ["--remount-ro", path] : [])),
    ...["--chdir", cwd],
  ];
}

/** In Seatbelt too, the last rule that matches wins. */
export function seatbeltProfile({ isStrict, rules }: Policy): string {
  const lines = rules.flatMap(({ path, access }) => {
    const filter = `(subpath "${path.replace(/["\\]/g, "\\$&")}")`;
    // Finding a path below a hidden folder takes a look at the folder's metadata, so only its data is denied.
    return [
      `(${access === "hide" ? "deny" : "allow"} file-read-data ${filter})`,
      `(${access === "write" ? "allow" : "deny"} file-write* ${filter})`,
    ];
  });
  const strict = [
    "(deny file-write*)",
    '(allow file-write* (subpath "/dev"))',
    '(deny network-outbound (remote ip "*:*"))',
    '(allow network-outbound (remote ip "localhost:*"))',
  ];
  return ["(version 1)", "(allow default)", ...(isStrict ? strict : []), ...lines].join("\n");
}
