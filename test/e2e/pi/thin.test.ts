import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { packagePath } from "../../../src/system/paths.ts";
import { PI, PiRpc, setUpPi } from "../../support/pi-rpc.ts";
import { contents, task, useWorld } from "../../support/world.ts";

const world = useWorld();

/** Loaded into Pi's process. It writes down every request body, process, connection and module. */
const WITNESS = `
import { subscribe } from "node:diagnostics_channel";
import { appendFileSync } from "node:fs";
import { registerHooks } from "node:module";
const note = (kind, what) => appendFileSync(process.env.WITNESS, JSON.stringify({ kind, what }) + "\\n");
subscribe("child_process", () => note("process"));
subscribe("net.client.socket", () => note("connection"));
registerHooks({ load: (url, context, next) => (note("module", url), next(url, context)) });
export default (pi) => void pi.on("before_provider_request", ({ payload }) => void note("request", payload));
`;

async function witness(project, env, lines) {
  const [program, log] = [project.file("witness.mjs", WITNESS), project.file("witness.jsonl", "")];
  const watched = { ...env, WITNESS: log, NODE_OPTIONS: `--import=${pathToFileURL(program)}` };
  const pi = new PiRpc(project.root, watched, ["--no-session", "-e", program]);
  for (const line of lines) await pi.type(line);
  await pi.quit();
  const notes = readFileSync(log, "utf8").trim().split("\n").map(JSON.parse);
  return { pi, of: (kind) => notes.filter((note) => note.kind === kind).map(({ what }) => what) };
}

async function commandsOf(pi) {
  const { commands } = await pi.send("get_commands");
  return commands.map(({ name }) => name).filter((name) => /kapi|^skill:/.test(name));
}

it("leaves Pi plain while no mode is attached, even beside an unfinished run", async () => {
  const project = world.project();
  await project.kapi("start", "ralph", "--plan", project.file("plan.json", { tasks: [task("a")] }));
  const [plain, installed] = [await setUpPi(project, undefined, []), await setUpPi(project)];
  const files = () => ({ ...contents(project.root), ...contents(project.env.KAPI_HOME) });
  const before = files();

  const without = await witness(project, plain.env, ["Hello"]);
  const withKapi = await witness(project, installed.env, ["Hello"]);
  expect(without.of("request")).toHaveLength(1);
  for (const kind of ["request", "process", "connection"]) expect(withKapi.of(kind)).toEqual(without.of(kind));
  expect(withKapi.pi.records.filter(({ type }) => type === "extension_ui_request")).toEqual([]);
  const isOwn = (url) => url.startsWith(pathToFileURL(packagePath("dist")).href);
  const loaded = withKapi.of("module").filter(isOwn);
  expect(loaded.map((url) => readFileSync(new URL(url), "utf8")).join("").length).toBeLessThan(5000);

  const looks = ["", "1", "1 artifacts", "1 evidence", "help"].map((args) => `/kapi-status ${args}`);
  const looking = await witness(project, installed.env, [...looks, "/kapi-ralph status", "/kapi-clear", "Hello"]);
  for (const kind of ["request", "process", "connection"]) expect(looking.of(kind)).toEqual(without.of(kind));
  expect(looking.of("module").filter((url) => url.includes("@temporalio"))).toEqual([]);

  const cleared = await witness(project, installed.env, ["/kapi-ralph resume 1", "/kapi-clear", "Hello"]);
  expect(cleared.of("request")).toEqual(without.of("request"));
  expect(files()).toEqual(before);
});

it("installs from a path with exactly six commands, and none in a background role", async () => {
  const project = world.project();
  const { env, open } = await setUpPi(project, undefined, []);
  execFileSync(PI[0], [PI[1], "install", packagePath()], { env, cwd: project.root });
  expect(await commandsOf(open())).toEqual(
    ["deep-interview", "ralph", "autoresearch", "integrate", "status", "clear"].map((name) => `kapi-${name}`),
  );
  expect(await commandsOf(new PiRpc(project.root, { ...env, KAPI_ROLE: "builder" }))).toEqual([]);
  expect(existsSync(join(project.root, ".ilchul/workflows"))).toBe(false);
});

it("says what to do when it has not been built", async () => {
  const project = world.project();
  const copy = join(project.stage, "kapi");
  for (const name of ["package.json", "bin"]) cpSync(packagePath(name), join(copy, name), { recursive: true });
  const { open } = await setUpPi(project, undefined, [copy]);
  await open().says(`Run npm install in ${copy}`);
});
