import { type HtmlPart, html, htmlDocument, trusted } from "../../text/html.ts";

const STYLE = `
:root { color-scheme: light dark; --page: #fff; --card: #f5f6f8; --text: #1c2128; --faint: #636c76; --rule: #d8dde3;
  --good: #1a7f37; --bad: #cf222e; --warn: #9a6700; --accent: #0969da; --other: #8250df; --expected: #c9628f; }
@media (prefers-color-scheme: dark) { :root { --page: #0f1216; --card: #191e25; --text: #e4e8ed; --faint: #929ca7; --rule: #303741;
  --good: #46c05b; --bad: #ff7b72; --warn: #d9a62e; --accent: #58a6ff; --other: #bc8cff; --expected: #e59ac0; } }
* { box-sizing: border-box; }
body { max-width: 900px; margin: 0 auto; padding: 24px 20px 64px; background: var(--page); color: var(--text);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: break-word; }
h1 { margin: 0; font-size: 1.6rem; line-height: 1.25; }
h2 { margin: 36px 0 12px; font-size: 1.1rem; }
code, pre { font: 13px/1.45 ui-monospace, monospace; }
pre { margin: 8px 0; padding: 10px 12px; border-radius: 6px; background: var(--card); overflow-x: auto; }
pre.prose { white-space: pre-wrap; }
.diff span { display: block; min-width: max-content; }
.added { color: var(--good); } .removed { color: var(--bad); } .faint, .header { color: var(--faint); }
.badge { padding: 0 8px; border: 1px solid; border-radius: 10px; font-size: .8rem; white-space: nowrap; }
.facts { display: grid; grid-template-columns: repeat(auto-fit, minmax(130px, 1fr)); gap: 10px; margin: 18px 0; }
.facts div { padding: 10px 12px; border-radius: 8px; background: var(--card); }
.facts dt { color: var(--faint); font-size: .8rem; } .facts dd { margin: 0; font-weight: 600; }
.alert { padding: 10px 14px; border-left: 4px solid var(--bad); background: var(--card); white-space: pre-line; }
.caveat { border-color: var(--warn); } .text { white-space: pre-wrap; }
.waiting { margin: 18px 0; padding: 4px 16px 10px; border: 2px solid; border-radius: 8px; }
.waiting h2, .waiting p { margin: 10px 0 4px; } .waiting ul { margin: 4px 0; padding-left: 22px; }
pre.command { margin-top: 0; white-space: pre-wrap; overflow-wrap: anywhere; user-select: all; }
h3 { margin: 10px 0 0; color: var(--faint); font-size: .8rem; }
summary, .line { margin: 0; padding: 5px 0; } summary { cursor: pointer; } .line { padding-left: 1.05em; }
.card { margin: 10px 0; padding: 4px 14px; border: 1px solid var(--rule); border-radius: 8px; }
.scrolls { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 6px 12px 6px 0; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; }
th { color: var(--faint); font-size: .8rem; }
a { color: var(--accent); }
figure { margin: 0; } figure svg { font-size: 12px; overflow: visible; } .narrow { display: none; }
.key { margin-right: 12px; white-space: nowrap; } .key i { display: inline-block; width: 10px; height: 10px; margin-right: 5px; border-radius: 2px; }
@media (max-width: 640px) { .wide { display: none; } .narrow { display: block; } }
`;

/** A page in the run reports' style. */
export function shell(title: string, ...body: HtmlPart[]): string {
  return htmlDocument(
    title,
    html`<style>${trusted(STYLE)}</style>
${body}`,
  );
}
