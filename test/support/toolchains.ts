import { execFileSync } from "node:child_process";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { useWorld } from "./world.ts";

/** How this machine's package clients reach their registries, and where its toolchains are. */
const INHERITED =
  /^(PIP_\w+|UV_(INDEX\w*|DEFAULT_INDEX|NATIVE_TLS)|GO(PROXY|FLAGS|TOOLCHAIN|SUMDB|NOSUMDB|ROOT)|RUSTUP_\w+|CARGO_(HTTP|REGISTRIES)_\w+|JAVA_HOME|SSL_CERT_(FILE|DIR)|REQUESTS_CA_BUNDLE|NODE_EXTRA_CA_CERTS|(HTTPS?|NO)_PROXY)$/i;

function ask(program: string, ...args: string[]): string {
  return execFileSync(program, args, { encoding: "utf8" }).trim();
}

/** Variables under which the real Python, Go, Rust, Java and CMake, and their package caches, work with another HOME. */
export function toolchainEnv(): Record<string, string> {
  const { env } = process;
  // A version manager's shim looks under HOME, so the interpreter's own folder goes first.
  const python = dirname(ask("python3", "-c", "import sys; print(sys.executable)"));
  return {
    ...Object.fromEntries(Object.entries(env).filter(([name]) => INHERITED.test(name))),
    ...JSON.parse(ask("go", "env", "-json", "GOCACHE", "GOMODCACHE", "GOPROXY", "GOFLAGS", "GOTOOLCHAIN")),
    PATH: [python, env.PATH, dirname(process.execPath)].join(":"),
    LANG: "C.UTF-8",
    CARGO_HOME: env.CARGO_HOME ?? join(homedir(), ".cargo"),
    RUSTUP_HOME: env.RUSTUP_HOME ?? join(homedir(), ".rustup"),
    PIP_CACHE_DIR: env.PIP_CACHE_DIR ?? join(homedir(), ".cache", "pip"),
    PIP_DISABLE_PIP_VERSION_CHECK: "1",
    // Compiling takes most of the time of a large install, such as Django.
    PIP_COMPILE: "0",
  };
}

/** A world, as from `useWorld`, whose projects can use the real toolchains. */
export function useToolchainWorld(options = {}) {
  const world = useWorld(options);
  Object.assign(world.env, toolchainEnv());
  return world;
}
