import { LIMITS } from "../../core/limits.ts";
import { type Html, html } from "../../text/html.ts";
import { count } from "../../text/text.ts";
import { diffLines } from "../style.ts";
import { folded } from "./parts.ts";

/** A longer file starts folded, so that a lock file does not bury the rest. */
const OPEN_LINES = 300;

type Lines = ReturnType<typeof diffLines>;

/** A patch, with a fold for each file. */
export function diffByFile(patch: string, { open }: { open: boolean }): Html {
  if (!patch.startsWith("diff --git ")) return html`<p class="faint">${patch}</p>`;
  const files = patch.split(/^(?=diff --git )/m).map((text) => diffLines(text.replace(/\n$/, "")));
  const folds = files.map((lines) => {
    const start = lines.findIndex(({ line }) => line.startsWith("@@"));
    const headers = lines.slice(0, start < 0 ? undefined : start).map(({ line }) => line);
    const shown = lines.filter(({ line }, index) => index >= headers.length || !/^(diff|index|---|\+\+\+) /.test(line));
    return folded(
      html`<code>${nameOf(headers)}</code> ${tally(lines)}`,
      html`<pre class="diff">${shown.map(({ kind, line }) => html`<span class="${kind}">${line || " "}</span>`)}</pre>`,
      open && lines.length <= OPEN_LINES,
    );
  });
  const isCut = patch.length >= LIMITS.documentBytes - 1;
  return html`${open && html`<p class="faint">${count(files.length, "file")} ${tally(files.flat())}</p>`}${folds}${
    isCut &&
    html`<p class="alert caveat">The diff is too long for a page, and ends here. <code>kapi diff</code> prints all of it.</p>`
  }`;
}

function nameOf(headers: readonly string[]): string {
  const field = (name: string): string | undefined => headers.find((line) => line.startsWith(name))?.slice(name.length);
  if (field("rename to ")) return `${field("rename from ")} → ${field("rename to ")}`;
  // The line names one path twice. Halving it is right even for a path that holds " b/".
  const paths = field("diff --git ") ?? "";
  const path = field("copy to ") ?? paths.slice((paths.length + 1) / 2).replace(/^("?)b\//, "$1");
  return path.startsWith('"') ? unquoted(path) : path;
}

/** Git quotes a path that is not ASCII, and writes its bytes in octal. */
function unquoted(path: string): string {
  return path.slice(1, -1).replace(/(?:\\[23][0-7]{2})+|\\(["\\])/g, (octal, escaped?: string) => {
    const bytes = octal.split("\\").slice(1);
    return escaped ?? new TextDecoder().decode(Uint8Array.from(bytes, (byte) => Number.parseInt(byte, 8)));
  });
}

function tally(lines: Lines): Html {
  const total = (wanted: string): number => lines.filter(({ kind }) => kind === wanted).length;
  return html`<span class="added">+${total("added")}</span> <span class="removed">−${total("removed")}</span>`;
}
