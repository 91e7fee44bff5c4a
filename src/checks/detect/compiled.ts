import { shellQuote } from "../../text/text.ts";
import type { Detected, ProjectFiles } from "./files.ts";
import { field, strings, toml } from "./manifests.ts";

const everything = (): boolean => true;

export function detectCargo(files: ProjectFiles): Detected | undefined {
  if (!files.has("Cargo.toml")) return undefined;
  const manifest = toml(files.read("Cargo.toml"));
  const workspace = field(manifest, "workspace");
  // Where the root is a package too, cargo tests only that one unless it is told otherwise.
  const skipsMembers =
    field(manifest, "package") &&
    !field(workspace, "default-members") &&
    strings(field(workspace, "members")).some((member) => member !== ".");
  return {
    setup: [],
    checks: [skipsMembers ? "cargo test --workspace" : "cargo test"],
    covers: () => Boolean(workspace),
  };
}

export function detectGo(files: ProjectFiles): Detected | undefined {
  const work = (files.read("go.work") ?? "").replace(/\/\/.*/g, "");
  const modules = [...work.matchAll(/^\s*use\s*(?:\(([^)]*)\)|(.+))/gm)]
    .flatMap(([, block, single]) => (block ?? single ?? "").split("\n"))
    .map((line) =>
      line
        .trim()
        .replace(/^"|"$/g, "")
        .replace(/^\.(\/|$)/, "")
        .replace(/([^/])$/, "$1/"),
    )
    .filter((folder, index, all) => files.has(`${folder}go.mod`) && all.lastIndexOf(folder) === index)
    .filter((folder) => folder !== "" || /(^|[\s("])\.\/?([\s)"]|$)/.test(work));
  if (modules.length === 0) return files.has("go.mod") ? { setup: [], checks: ["go test ./..."] } : undefined;
  const patterns = modules.sort().map((folder) => shellQuote(`./${folder}...`));
  return { setup: [], checks: [`go test ${patterns.join(" ")}`], covers: everything };
}

/** A project with both build files has one suite, so it is run once. */
export function detectJava(files: ProjectFiles): Detected | undefined {
  const maven = files.has("mvnw") && !files.tools.isOnPath("mvn") ? "./mvnw" : "mvn";
  const hasGradle = ["build", "settings"].some(
    (name) => files.has(`${name}.gradle`) || files.has(`${name}.gradle.kts`),
  );
  const check =
    (files.has("pom.xml") && `${maven} --batch-mode test`) ||
    (files.has("gradlew") && "./gradlew test") ||
    (hasGradle && "gradle test");
  return check ? { setup: [], checks: [check], covers: everything } : undefined;
}
