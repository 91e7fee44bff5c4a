// Builds dist/. This also runs where devDependencies are absent (`pi install` from git), so only types may need one.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { bundleWorkflowCode, DefaultLogger } from "@temporalio/worker";
import { build } from "esbuild";
import { execa } from "execa";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const out = join(".cache", `dist-${process.pid}`);
mkdirSync(out, { recursive: true });

const entryPoints = {
  index: "src/client/index.ts",
  cli: "src/cli/main.ts",
  worker: "src/runtime/worker-main.ts",
  pi: "src/pi/extension.ts",
  "pi-result-tool": "src/agents/pi-result-tool.ts",
};

async function programs() {
  await build({
    entryPoints,
    outdir: out,
    bundle: true,
    splitting: true,
    packages: "external",
    format: "esm",
    platform: "node",
    target: "node20.19",
  });
}

async function workflows() {
  const workflowsPath = join(process.cwd(), "workflows/index.ts");
  const { code } = await bundleWorkflowCode({ workflowsPath, logger: new DefaultLogger("WARN") });
  writeFileSync(join(out, "workflows.bundle.js"), code);
}

/** A running worker is replaced when this id differs from its own. */
function stamp() {
  const hash = createHash("sha256").update(process.cwd());
  for (const file of readdirSync(out).sort()) hash.update(readFileSync(join(out, file)));
  const { version } = JSON.parse(readFileSync("package.json", "utf8"));
  writeFileSync(join(out, "build.json"), JSON.stringify({ version, id: hash.digest("hex").slice(0, 12) }));
}

async function types() {
  const tsc = "node_modules/typescript/bin/tsc";
  if (!existsSync(tsc) || process.argv.includes("--no-types")) return;
  const flags = ["--declaration", "--emitDeclarationOnly", "--noCheck", "--outDir", join(out, "types")];
  await execa(process.execPath, [tsc, ...flags], { stdio: "inherit" });
}

await Promise.all([programs(), workflows()]);
stamp();
await types();
rmSync("dist", { recursive: true, force: true });
renameSync(out, "dist");
