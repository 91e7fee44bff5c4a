/** One item of a Rust file or module, with the comments and attributes before it. */
interface Item {
  text: string;
  /** The text before its body, without comments or literals. */
  head: string;
  /** Where in `text` its braces are, if it has a body. */
  body?: { open: number; close: number };
}

const COMMENT_OR_LITERAL =
  /\/\/.*|\/\*[\s\S]*?\*\/|\b[bc]?r(#*)"[\s\S]*?"\1|"(?:\\[\s\S]|[^"\\])*"|'(?:\\(?:u\{\w+\}|x\w\w|.)|[^'\\])'/gu;
const TEST_ATTRIBUTE = /#\[\s*(cfg\(\s*(all\(\s*)?test\b|(\w+::)?(test|rstest|test_case)\b)/;
const MODULE = /\bmod\s+(\w+)\s*;?\s*$/;

function itemsOf(source: string): Item[] {
  const masked = source.replace(COMMENT_OR_LITERAL, (text) => " ".repeat(text.length));
  const items: Item[] = [];
  let [start, depth, open] = [0, 0, -1];
  for (const { 0: mark, index } of masked.matchAll(/[{}()[\];]/g)) {
    if (mark === "{" && depth === 0) open = index;
    depth += Number("{([".includes(mark)) - Number("})]".includes(mark));
    // `use a::{b, c};` goes on to its semicolon.
    const ends = mark === ";" || (mark === "}" && !/^\s*;/.test(masked.slice(index + 1, index + 80)));
    if (depth > 0 || !ends) continue;
    const body = mark === "}" ? { open: open - start, close: index - start } : undefined;
    items.push({ text: source.slice(start, index + 1), head: masked.slice(start, body ? open : index + 1), body });
    start = index + 1;
  }
  return [...items, { text: source.slice(start), head: "" }];
}

const isTest = ({ head }: Item): boolean => TEST_ATTRIBUTE.test(head);
const moduleName = ({ head }: Item): string | undefined => MODULE.exec(head)?.[1];
const textOf = (items: readonly Item[]): string => items.map(({ text }) => text).join("");

/** The items of `code`, with the test items of `tests` in place of its own. */
export function spliceRustTests(code: string, tests: string): string {
  const [own, other] = [itemsOf(code), itemsOf(tests)];
  const modules = new Map(
    other.filter((item) => moduleName(item) && !isTest(item)).map((item) => [moduleName(item), item]),
  );
  const withNested = own.map((item) => {
    const twin = isTest(item) ? undefined : modules.get(moduleName(item));
    modules.delete(moduleName(item));
    return twin?.body && item.body ? withBody(item, spliceRustTests(bodyOf(item), bodyOf(twin))) : item;
  });
  // A new module may hold tests, which are compiled only if it is declared.
  const declared = [...modules.values()].map((item) =>
    item.body ? withBody(item, spliceRustTests("", bodyOf(item))) : item,
  );
  const [oldTests, newTests] = [own.filter(isTest), other.filter(isTest)];
  const changed = textOf(oldTests) !== textOf(newTests);
  const added = textOf([...declared, ...(changed ? newTests : [])]);
  const kept = textOf(withNested.filter((item) => !changed || !isTest(item)));
  // Inner attributes are allowed only at the top of a file.
  return added ? `${kept}\n${added.replace(/^(\/\/!|#!\[).*$/gm, "")}\n` : kept;
}

function bodyOf({ text, body }: Item): string {
  return body ? text.slice(body.open + 1, body.close) : "";
}

function withBody(item: Item, body: string): Item {
  return { ...item, text: `${item.text.slice(0, (item.body?.open ?? 0) + 1)}${body}}` };
}
