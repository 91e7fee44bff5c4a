import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { expect, it, onTestFinished } from "vitest";
import { parse } from "yaml";
import { remove } from "../../../src/system/files.ts";
import { packagePath } from "../../../src/system/paths.ts";
import { toolsPath } from "../../support/tools.ts";

const compose = readFileSync(packagePath("docker-compose.yml"), "utf8");
const services = Object.values(parse(compose).services);

async function errorsIn(text) {
  const cwd = mkdtempSync(join(tmpdir(), "kapi-compose-"));
  onTestFinished(() => remove(cwd));
  writeFileSync(join(cwd, "compose.yml"), text);
  const dclint = toolsPath(".bin", "dclint");
  await execa({ cwd, reject: false })`${dclint} compose.yml --formatter json --output-file report.json`;
  const [{ messages }] = JSON.parse(readFileSync(join(cwd, "report.json"), "utf8"));
  return messages.filter(({ type }) => type === "error").map(({ rule }) => rule);
}

it("is valid by the Compose schema, which a misspelt key is not", async () => {
  expect(await errorsIn(compose)).toEqual([]);
  expect(await errorsIn(compose.replace("healthcheck:", "healthchek:"))).toEqual(["invalid-schema"]);
});

it("pins every image to a release", () => {
  const [, base] = /^FROM (\S+)/m.exec(readFileSync(packagePath("Dockerfile"), "utf8"));
  for (const { image = base } of services) expect(image).toMatch(/:\d+\.\d+/);
});

it("publishes only Temporal and its Web UI, and only on loopback", () => {
  expect(services.flatMap(({ ports = [] }) => ports)).toEqual(["127.0.0.1:7233:7233", "127.0.0.1:8233:8080"]);
  expect(services.filter((service) => service.network_mode)).toEqual([]);
});
