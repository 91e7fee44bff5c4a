import type { ReportData } from "../../../client/index.ts";
import { badge, section, table } from "../../../report/page/parts.ts";
import { type Html, html } from "../../../text/html.ts";
import { count, someOf, unique } from "../../../text/text.ts";
import type { Coverage } from "../coverage.ts";
import { conflictsBetween, type MergePlan, TARGET } from "../state.ts";

export function integrateSections({ integration }: ReportData): Html[] {
  const { plan, coverage } = integration ?? {};
  return [
    ...(plan ? [section("Conflict matrix", matrix(plan))] : []),
    ...(coverage ? [section("Coverage", ...covered(coverage))] : []),
  ];
}

function matrix(plan: MergePlan): Html {
  const names = [TARGET, ...plan.sources.map(({ id }) => id)];
  const cell = (a: string, b: string): Html => {
    const files = conflictsBetween(plan, a, b);
    return files ? badge("fail", someOf(files, 2)) : badge("clean");
  };
  // Each pair once, and the columns by number alone, so that it fits a phone.
  const rows = names
    .slice(1)
    .map((a, row) => [a, ...names.slice(0, -1).map((b, column) => column <= row && cell(a, b))]);
  return table(["", ...names.slice(0, -1).map((name) => name.split("-")[0])], rows);
}

function covered({ units, hunks, duplicates, excluded }: Coverage): Html[] {
  const files = unique(hunks.map(({ path }) => path)).map((path) => {
    const own = hunks.filter((hunk) => hunk.path === path);
    const notes = [
      own.some(({ owners }) => owners.length === 0) && badge("fail", "unexpected"),
      duplicates.some((duplicate) => duplicate.path === path) && badge("altered", "duplicate"),
      excluded.some((exclusion) => exclusion.path === path) && badge("altered", "excluded scope"),
    ];
    return [
      html`<code>${path}</code>`,
      count(own.length, "hunk"),
      html`${unique(own.flatMap(({ owners }) => owners)).join(", ")} ${notes}`,
    ];
  });
  return [
    table(
      ["Source", "Work", "In the result"],
      units.map(({ source, id, title, fate }) => [source, `${id}: ${title}`, badge(fate)]),
    ),
    html`<br>`,
    table(["File", "Changed", "By"], files),
  ];
}
