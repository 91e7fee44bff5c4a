import type { Paint } from "../../report/style.ts";
import { paintMarkdown } from "../../report/style.ts";
import { oneLine, printable } from "../../text/text.ts";
import type { LogEntry } from "../io/logs.ts";
import type { PullRequestResult } from "../io/pull-request.ts";

export function logText(logs: readonly LogEntry[], paint: Paint): string {
  const entries = logs.map(({ label, text }) => {
    const output = text === null ? paint("faint", "This log was pruned.") : printable(text).trimEnd();
    return [paint("strong", `── ${oneLine(label, 300)}`), output].filter(Boolean).join("\n");
  });
  return entries.join("\n\n") || "There is no log yet.";
}

export function pullRequestLines(
  { outcome, title, body, url, branch, reason, commands = [] }: PullRequestResult,
  paint: Paint,
): string[] {
  if (outcome === "created" || outcome === "updated")
    return [`${paint("good", "✓")} Pushed ${branch}, and ${outcome} ${printable(url ?? "its pull request")}`];
  const text = [paint("strong", printable(title)), "", paintMarkdown(body, paint)];
  if (outcome === "dry_run") return text;
  return [
    ...text,
    "",
    paint("warn", printable(`${reason} Nothing was pushed. To do it by hand:`)),
    ...commands.map((command) => `  ${paint("code", printable(command))}`),
  ];
}
