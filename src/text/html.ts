/** Text that is already markup. Only `html` and `trusted` make it. */
class Markup {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  toString(): string {
    return this.#text;
  }
}

export type Html = Markup;
export type HtmlPart = Html | string | number | false | null | undefined | readonly HtmlPart[];

/** For HTML and XML. Every value is escaped unless it came from `html` itself. Put quotes around attributes. */
export function html(literals: TemplateStringsArray, ...parts: HtmlPart[]): Html {
  return new Markup(literals.map((literal, index) => literal + render(parts[index])).join(""));
}

/** For markup that holds no unescaped text: a style sheet, or what a DOM has serialised. */
export function trusted(markup: string): Html {
  return new Markup(markup);
}

// XML cannot hold these even as entities.
const UNWRITABLE = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

function render(part: HtmlPart): string {
  if (part instanceof Markup) return part.toString();
  if (Array.isArray(part)) return part.map(render).join("");
  if (part === false || part === null || part === undefined) return "";
  return String(part)
    .replace(UNWRITABLE, "\ufffd")
    .replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

/** A page that loads nothing and runs nothing. */
export function htmlDocument(title: string, content: Html): string {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
${content}
</html>
`.toString();
}
