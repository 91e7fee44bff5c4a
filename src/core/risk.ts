import { someOf } from "../text/text.ts";

export const RISK_LEVELS = ["low", "medium", "high", "critical"] as const;
export type RiskLevel = (typeof RISK_LEVELS)[number];

export interface Risk {
  level: RiskLevel;
  reasons: string[];
}

export interface RiskSign {
  level: RiskLevel;
  reason: string;
}

type Pattern = Pick<RegExp, "test">;
type Rule = readonly [level: RiskLevel, subject: string, ...patterns: Pattern[]];

const LINE_END = /(?<![|\\][ \t]{0,8})\n/;
const COMMAND_END = /[;&|]/;

/** Finds one step after the other, with no `end` between them. Joining them with `.*` would take cubic time. */
function inOrder(end: RegExp, ...steps: RegExp[]): Pattern {
  const hasSteps = (part: string): boolean => {
    let rest = part;
    return steps.every((step) => {
      const match = step.exec(rest);
      if (match) rest = rest.slice(match.index + match[0].length);
      return match;
    });
  };
  return { test: (text) => text.split(end).some(hasSteps) };
}

const PATH_RULES: readonly Rule[] = [
  [
    "high",
    "credentials",
    /(^|[/*])\.(env|ssh|aws|npmrc|netrc)\b|\bid_(rsa|ed25519)|\.(pem|key|p12|pfx)$|(^|[/._-])(secrets?|credentials?)($|[/._*-])/i,
  ],
  ["high", "authentication", /(^|\/)(o?auth[nz]?|authentication|authori[sz]ation)($|[/._*-])/i],
  [
    "high",
    "CI",
    /(^|\/)(\.github($|\/(workflows|actions|\*))|\.gitlab-ci|\.circleci|\.buildkite|\.ci($|\/)|jenkinsfile|azure-pipelines)/i,
  ],
  ["high", "migrations", /(^|\/)(migrations?|migrate|alembic)($|[/._*-])/i],
  [
    "high",
    "deployment",
    /(^|\/)(deploy(ments?)?|terraform|k8s|kubernetes|helm|infra|dockerfile|docker-compose)($|[/._*-])|\.tf$/i,
  ],
  [
    "medium",
    "dependencies",
    /(^|\/)(package\.json|pyproject\.toml|requirements[^/]*\.txt|cargo\.toml|go\.mod|gemfile|pom\.xml)$/i,
  ],
];

const COMMAND_RULES: readonly Rule[] = [
  ["critical", "runs as another user", /(^|[\s;&|(`/"'])(sudo|doas|su)\s/],
  [
    "critical",
    "force-pushes",
    inOrder(LINE_END, /\bgit\b/, /\bpush\b/, /\s(--force|--mirror|--delete|-[a-z]*f\b|\+\S)/),
  ],
  ["critical", "runs a download", inOrder(LINE_END, /\b(curl|wget)\b/, /\|\s*\w*sh\b/)],
  [
    "critical",
    "deletes outside the project",
    inOrder(COMMAND_END, /\brm(?=\s)/, /\s["']?(\/|~|\$\{?HOME|\.\.)/),
    inOrder(LINE_END, /\bdd\s/, /\bof=\/dev\//),
    /\bmkfs\b/,
  ],
  [
    "high",
    "deletes",
    /(^|[\s;&|(`/"'])(rm|rimraf|shred)\s|\s-delete\b|\bgit\s+(clean|branch\s+-D|reset\s+--hard)|\b(drop|truncate)\s+(table|database)\b/i,
  ],
  [
    "high",
    "publishes or deploys",
    inOrder(LINE_END, /\bgit\b/, /\bpush\b/),
    /\b(npm|pnpm|yarn|cargo)\s+publish\b|\b(kubectl|terraform|helm|ssh|scp)\s|\bdocker\s+push\b|\bdeploy\b/,
  ],
  ["high", "migrates a database", /\b(migrate|alembic)\b/],
  ["high", "reads credentials", /\.(ssh|aws|netrc)\b/],
  ["medium", "uses the network", /\b(curl|wget)\s/],
];

export function pathSigns(paths: readonly string[]): RiskSign[] {
  return PATH_RULES.flatMap(([level, subject, ...patterns]) => {
    const hits = paths.filter((path) => patterns.some((pattern) => pattern.test(path)));
    return hits.length > 0 ? [{ level, reason: `touches ${subject}: ${someOf(hits, 3)}` }] : [];
  });
}

export function commandSigns(commands: readonly string[]): RiskSign[] {
  return commands.flatMap((command) => {
    const rule = COMMAND_RULES.find(([, , ...patterns]) => patterns.some((pattern) => pattern.test(command)));
    return rule ? [{ level: rule[0], reason: `${rule[1]}: ${command}` }] : [];
  });
}

/** A script's lines, each with those that continue it. */
export function statementsOf(script: string): string[] {
  return script.split(LINE_END);
}

/** The highest sign decides. So an agent's own rating, given as one more sign, can only raise the risk. */
export function riskOf(signs: readonly RiskSign[]): Risk {
  const rank = ({ level }: RiskSign): number => RISK_LEVELS.indexOf(level);
  const raised = signs.filter((sign) => rank(sign) > 0).toSorted((a, b) => rank(b) - rank(a));
  return { level: raised[0]?.level ?? "low", reasons: raised.map(({ reason }) => reason) };
}

export function yesCovers(level: RiskLevel): boolean {
  return level === "low" || level === "medium";
}
