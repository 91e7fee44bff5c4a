// Builds dist/. This also runs where devDependencies are absent (`pi install` from git), so only the type declarations may use one.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { bundleWorkflowCode, DefaultLogger } from "@temporalio/worker";
import { build } from "esbuild";
import { execa } from "execa";

// Temporal's bundler uses a deprecated Node API, and its warning is nothing that a user can act on.
process.noDeprecation = true;
process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const out = join(".cache", `dist-${process.pid}`);
mkdirSync(out, { recursive: true });

const entryPoints = {
  index: "src/client/index.ts",
  cli: "src/cli/main.ts",
  worker: "src/runtime/worker-main.ts",
  pi: "src/pi/extension.ts",
  "claude-code-permission-hook": "src/agents/claude-code-permission-hook.ts",
  "acp-bridge": "src/agents/acp/bridge.ts",
  "opencode-plugin": "src/agents/acp/opencode-plugin.ts",
  "sandbox-network": "src/sandbox/io/network-main.ts",
  "pi-result-tool": "src/agents/pi-result-tool.ts",
};

const manifest = JSON.parse(readFileSync("package.json", "utf8"));

/** Nearly every command needs these, and loading their hundreds of files took longer than the command did. */
const INLINED = [
  "commander",
  "execa",
  "htmlparser2",
  "jsonc-parser",
  "picomatch",
  "simple-git",
  "smol-toml",
  "which",
  "yaml",
  "zod",
];

async function bundlePrograms() {
  await build({
    entryPoints,
    outdir: out,
    bundle: true,
    splitting: true,
    external: Object.keys(manifest.dependencies).filter((name) => !INLINED.includes(name)),
    mainFields: ["module", "main"],
    banner: {
      js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
    },
    format: "esm",
    platform: "node",
    target: "node20.19",
  });
}

async function bundleWorkflows() {
  const workflowsPath = join(process.cwd(), "workflows/index.ts");
  const { code } = await bundleWorkflowCode({ workflowsPath, logger: new DefaultLogger("WARN") });
  // The worker holds the source map in memory, and stack traces need none of the source text in it.
  const [, script, map] = /^(.*;base64,)(\S+)\s*$/s.exec(code);
  const { sourcesContent: _, ...positions } = JSON.parse(Buffer.from(map, "base64").toString());
  writeFileSync(
    join(out, "workflows.bundle.js"),
    `${script}${Buffer.from(JSON.stringify(positions)).toString("base64")}\n`,
  );
}

/** A running worker is replaced when this id differs from its own. */
function writeBuildId() {
  const hash = createHash("sha256").update(process.cwd());
  for (const file of readdirSync(out).sort()) hash.update(readFileSync(join(out, file)));
  const { version } = manifest;
  writeFileSync(join(out, "build.json"), JSON.stringify({ version, id: hash.digest("hex").slice(0, 12) }));
}

async function emitTypes() {
  const tsc = "node_modules/typescript/bin/tsc";
  if (!existsSync(tsc) || process.argv.includes("--no-types")) return;
  const flags = ["--declaration", "--emitDeclarationOnly", "--noCheck", "--outDir", join(out, "types")];
  await execa(process.execPath, [tsc, ...flags], { stdio: "inherit" });
}

await Promise.all([bundlePrograms(), bundleWorkflows()]);
writeBuildId();
await emitTypes();
rmSync("dist", { recursive: true, force: true });
renameSync(out, "dist");
