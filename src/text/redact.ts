const HIDDEN = "[redacted]";

const TOKEN_SHAPES = new RegExp(
  [
    "-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----[\\s\\S]{0,8000}?(?:-----END [A-Z ]{0,20}PRIVATE KEY-----|$)",
    "\\b[sr]k[-_](?:ant|proj|live|test|or)[-_][\\w-]{12,}",
    "\\bsk-[A-Za-z0-9]{20,}",
    "\\b(?:gh[pousr]_|github_pat_|glpat-|npm_|hf_|pypi-)[A-Za-z0-9][A-Za-z0-9-]{19,}\\w*",
    "\\bgithub_pat_\\w{20,}",
    "\\bxox[abeprs]-[\\w-]{10,}",
    "\\b(?:AKIA|ASIA)[A-Z0-9]{16}\\b",
    "\\bAIza[\\w-]{35}",
    "\\beyJ(?:(?!-eyJ)[\\w-]){8,2000}\\.eyJ[\\w-]{8,8000}\\.[\\w-]{8,}",
  ].join("|"),
  "g",
);

const SECRET_ENDING = "(?:secret|token|passw(?:or)?d|passphrase|credentials?|(?:api|access|private|secret)[_-]?key)";
const SECRET_NAME = new RegExp(`${SECRET_ENDING}(?:$|_)|(?:^|_)(?:key|pass|pat|dsn)$`, "i");

/** As in `PASSWORD = "x"`, `apiKey: 'x'`, `token := "x"`, `"secret" => "x"` and `password: str = "x"`. */
const ASSIGNS = `(?:["']\\]? {0,20}=>|(?:["']\\]?)?(?:: ?[\\w&]{1,12}(?= =))?[ \\t]{0,20}(?::=?|=))[ \\t]{0,20}`;
/** Types, keywords and references to a variable, which follow a secret's name in code and in reports. */
const NO_VALUE =
  "(?!(?:string|str|number|int|bool|boolean|bytes|any|unknown|null|nil|none|undefined|true|false|await|new|required|optional|missing|invalid|expired|(?:this|self|process|os|env|config|settings)\\.[\\w.]+|\\w*" +
  `${SECRET_ENDING})(?![\\w-]))`;
const VALUE_CHARACTER = "[^\\s\"'`,;()<>[\\]{}\\\\]";
/** With no quotes, a value must end its line or its string, or hold a digit. A sentence after a colon does neither. */
const BARE_VALUE = `(?![$|&:=])(?:${VALUE_CHARACTER}{1,500}(?=[ \\t]{0,20}(?:$|#|\\\\[rn])|["'])|(?=${VALUE_CHARACTER}{0,500}\\d)${VALUE_CHARACTER}{6,500}(?=[\\s,;}]|$))`;

/** Each keeps its first group, which names the secret, and hides the rest. */
const LABELLED = [
  new RegExp(`(${SECRET_ENDING}\\\\?["']\\s{0,4}:\\s{0,4}\\\\?["'])[^"'\\\\\\n]+`, "gi"),
  new RegExp(`(${SECRET_ENDING}=["'])[^"'\\n]+`, "gi"),
  new RegExp(`(${SECRET_ENDING}=)(?![=>$\\[])[^\\s"'&;,\\\\]+`, "gi"),
  new RegExp(`(${SECRET_ENDING}${ASSIGNS}\\\\?["'\`])(?!\\$\\{)[^"'\`\\\\\\n]+(?=\\\\?["'\`])`, "gi"),
  new RegExp(`(${SECRET_ENDING}["']?(?::| =) {1,4})${NO_VALUE}${BARE_VALUE}`, "gim"),
  /(authorization["']?:\s{0,4}["']?(?:bearer|basic|token) )[\w.~+/=-]{8,}/gi,
  /(:\/\/[^\s:/@]{0,200}:)[^\s/@]{1,200}(?=@)/g,
];

export interface Redactor {
  /** For logs, history and reports. */
  all(text: string): string;
  /** Only what is surely a secret. For text that must still work afterwards, such as a plan's commands. */
  certain(text: string): string;
}

export function createRedactor(env: Readonly<Record<string, string | undefined>>): Redactor {
  const values = Object.entries(env)
    .flatMap(([name, value]) => (value && SECRET_NAME.test(name) && looksSecret(value) ? value.split("\n") : []))
    .filter((value) => value.length >= 8)
    .sort((a, b) => b.length - a.length);
  const certain = (text: string): string =>
    values.reduce((rest, value) => rest.replaceAll(value, HIDDEN), text.replace(TOKEN_SHAPES, HIDDEN));
  const all = (text: string): string =>
    LABELLED.reduce((rest, pattern) => rest.replace(pattern, `$1${HIDDEN}`), certain(text));
  return { all, certain };
}

/** `TOKEN_FILE=/etc/token` names a place, and hiding it would garble every log that mentions it. */
function looksSecret(value: string): boolean {
  return !/^(?:~?\/[\w.-]+){2,}$|^(?:disabled|required|optional)$/.test(value);
}

/** Applies `change` to every string in a JSON value. */
export function mapStrings<T>(value: T, change: (text: string) => string): T {
  if (value === undefined) return value;
  return JSON.parse(JSON.stringify(value), (_, item: unknown) => (typeof item === "string" ? change(item) : item));
}
