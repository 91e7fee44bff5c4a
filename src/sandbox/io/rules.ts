import { existsSync, realpathSync, statSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { basename, dirname, join, resolve, sep } from "node:path";
import type { ReadOnly } from "../../system/confinement.ts";
import { listFolder, makeFolder, readFile, unlessMissing } from "../../system/files.ts";
import { commonDirOf } from "../../system/git.ts";
import type { Env } from "../../system/paths.ts";
import type { PathRule, Policy } from "../policy.ts";
import type { SandboxSettings } from "../settings.ts";
import { agentStates, modelDomains } from "./agent-state.ts";

/** One program, and the places that matter to it. */
export interface SandboxSubject {
  /** The user's own checkout. */
  checkout: string;
  /** KAPI_HOME. */
  kapiHome: string;
  cwd: string;
  /** Its own folders, besides `cwd`. They are made if need be. */
  writable: readonly string[];
  env: Env;
  /** The backend's name, for an agent. */
  agent?: string;
}

const CREDENTIALS = [
  ".ssh",
  ".aws",
  ".azure",
  ".gnupg",
  ".kube",
  ".docker",
  ".netrc",
  ".git-credentials",
  ".pypirc",
  ".password-store",
  ".config/gh",
  ".config/gcloud",
  ".config/op",
  ".cargo/credentials.toml",
  ".local/share/keyrings",
];
const CACHES = [".cache", ".npm", ".cargo", ".rustup", ".m2", ".gradle", ".local", ".bun", "go"];

export function policyFor({ mode, allowWrite, allowDomains }: SandboxSettings, subject: SandboxSubject): Policy {
  const { checkout, kapiHome, cwd, writable, env, agent = "" } = subject;
  const isStrict = mode === "strict";
  const home = env.HOME || homedir();
  const { [agent]: own, ...others } = agentStates(env, home);
  const state = own?.paths ?? [];
  const listed = allowWrite.map((path) =>
    resolve(
      checkout,
      path.replace(/^~(?=\/|$)/, () => home),
    ),
  );
  const stateFolders = isStrict ? state.filter((path) => !path.endsWith(".json")) : [];
  for (const path of [...writable, ...listed, ...stateFolders]) if (!existsSync(path)) makeFolder(path);

  const readOnly = rulesFor("read", [...checkoutsOf(checkout, kapiHome), kapiHome]);
  const strict = (): PathRule[] => [
    ...rulesFor("write", [tmpdir(), env.TMPDIR, "/tmp", "/var/tmp", ...state]),
    ...rulesFor("read", [home]),
    ...rulesFor("hide", [
      ...CREDENTIALS.map((name) => join(home, name)),
      env.SSH_AUTH_SOCK,
      ...Object.values(others).flatMap(({ paths }) => paths),
    ]),
  ];
  // A repository of dotfiles has the home folder as its checkout, and the caches in it must still work.
  const spared = (): PathRule[] =>
    rulesFor("write", [env.TMPDIR, ...CACHES.map((name) => join(home, name)), ...state]).filter(({ path }) =>
      readOnly.some((outer) => path.startsWith(outer.path + sep)),
    );
  const rules = [
    ...(isStrict ? strict() : spared()),
    ...readOnly,
    ...rulesFor("hide", [join(kapiHome, "signing.key"), join(kapiHome, "runs")]),
    ...rulesFor("write", [cwd, ...writable, ...listed]),
  ];
  const byPath = [...new Map(rules.map((rule) => [rule.path, rule])).values()];
  return {
    isStrict,
    rules: byPath.sort((a, b) => a.path.length - b.path.length),
    domains: isStrict ? [...allowDomains, ...(agent ? modelDomains(own, env) : [])] : [],
  };
}

export function withReadOnly(policy: Policy, cwd: string, { hidden }: ReadOnly): Policy {
  const folder = realpathSync.native(cwd);
  const rules = policy.rules.map((rule): PathRule => (rule.path === folder ? { ...rule, access: "read" } : rule));
  const paths = hidden.map((path) => join(cwd, path));
  return { ...policy, rules: [...rules, ...rulesFor("hide", paths)] };
}

function rulesFor(access: PathRule["access"], paths: readonly (string | undefined)[]): PathRule[] {
  return paths.flatMap((given) => {
    const path = given && unlessMissing(() => realpathSync.native(given));
    return path ? [{ path, access, isFolder: statSync(path).isDirectory() }] : [];
  });
}

/** The checkout, its git folder, and the repository's other worktrees. Kapi's own are covered by its home. */
function checkoutsOf(checkout: string, kapiHome: string): string[] {
  const common = commonDirOf(checkout);
  const linked = listFolder(join(common, "worktrees")).flatMap((name) => {
    const link = readFile(join(common, "worktrees", name, "gitdir"))?.trim();
    return link ? dirname(resolve(common, "worktrees", name, link)) : [];
  });
  return [
    checkout,
    common,
    ...(basename(common) === ".git" ? [dirname(common)] : []),
    ...linked.filter((path) => !path.startsWith(kapiHome + sep)),
  ];
}
