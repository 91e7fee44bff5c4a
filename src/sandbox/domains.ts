import { unique } from "../text/text.ts";

const LOOPBACK = /^(localhost|127\.0\.0\.1|\[?::1\]?)$/;

function split(entry: string): { host: string; port?: number } {
  const [, host = "", port] = /^(.*?)(?::(\d+))?$/.exec(entry.toLowerCase()) ?? [];
  return { host: canonical(host), port: port ? Number(port) : undefined };
}

function canonical(host: string): string {
  return LOOPBACK.test(host) ? "localhost" : host.replace(/\.$/, "");
}

/** `*.example.com` covers the hosts below example.com. An entry without a port covers every port. */
export function isAllowed(entries: readonly string[], host: string, port: number): boolean {
  const wanted = canonical(host.toLowerCase());
  return entries
    .map(split)
    .some(
      (entry) =>
        (entry.port ?? port) === port &&
        (entry.host.startsWith("*.") ? wanted.endsWith(entry.host.slice(1)) : wanted === entry.host),
    );
}

/** The ports on this machine's loopback that the entries open. */
export function loopbackPorts(entries: readonly string[]): number[] | "all" {
  const local = entries.map(split).filter(({ host }) => host === "localhost");
  return local.some(({ port }) => port === undefined) ? "all" : unique(local.flatMap(({ port }) => port ?? []));
}

/** The hosts of the addresses in a text. One on loopback keeps its port, so that it opens no other. */
export function hostsIn(text: string): string[] {
  return [...text.matchAll(/\b(https?):\/\/(?:[^\s/@"']+@)?([\w.-]+|\[::1\])(?::(\d+))?/gi)].map(
    ([, scheme, host = "", port]) =>
      LOOPBACK.test(host) ? `localhost:${port ?? (scheme === "https" ? 443 : 80)}` : host,
  );
}
