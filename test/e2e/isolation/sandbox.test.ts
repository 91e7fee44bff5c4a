import { symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { packagePath } from "../../../src/system/paths.ts";
import { artifact, task, useWorld } from "../../support/world.ts";
import { greeting, subject, writeSkill } from "../evals/skills.ts";
import { listen } from "../runtime/homes.ts";

const world = useWorld();

/** A builder that tries each script of the stage's probes.json, and leaves the names of those that worked. */
const prober = ({ sh, read, write, stage }) => {
  const works = ([, script]) => sh(`(${script}) >&2; echo $?`).trim() === "0";
  write(
    "a.txt",
    Object.entries(JSON.parse(read(`${stage}/probes.json`)))
      .filter(works)
      .map(([name]) => name)
      .join(" "),
  );
};

async function whatWorks(project, probes) {
  project.file("probes.json", probes);
  const run = await project.build([task("a")]);
  expect(run.status).toBe("completed");
  return { run, worked: project.git("show", `${run.branch}:a.txt`) };
}

const serve = () =>
  listen(
    0,
    createServer((_, response) => response.end("hello")),
  );
const get = (port) => `node -e 'fetch("http://127.0.0.1:${port}").then(() => process.exit(0), () => process.exit(1))'`;

describe("the sandbox", () => {
  it("by default takes away only what was never an agent's, and explains a denial", async () => {
    const project = world.project({ roles: { builder: prober } });
    project.git("worktree", "add", "--quiet", "--detach", join(project.stage, "mine"));
    const { run, worked } = await whatWorks(project, {
      checkout: `echo x > '${project.root}/README.md'`,
      git: `git -C '${project.root}' branch slip`,
      records: `touch '${project.root}/.ilchul/x'`,
      worktree: `touch '${project.stage}/mine/x'`,
      sibling: "mkdir ../other",
      key: 'grep -q . "$KAPI_HOME/signing.key"',
      environments: 'cat "$KAPI_HOME"/runs/*/env.json',
      processes: `cat /proc/${process.pid}/environ > /dev/null`,
      home: "mkdir -p ~/.cache/tool",
      network: get(await serve()),
    });
    expect(worked).toBe("home network");
    expect(artifact(run, "approval.md")).toContain("Sandbox: bubblewrap");
    expect(artifact(run, "decision-report.md")).toMatch(
      /For the builder: Kapi's sandbox denied a write.*sandbox.allowWrite/,
    );
  });

  it("holds setup too, until the path is listed", async () => {
    const project = world.project();
    const runtime = { setup: [`touch '${project.root}/shared/x'`] };
    project.write({ "shared/keep": "" });
    project.configure({ runtime });
    expect((await project.build([task("a")])).blocker.message).toContain("sandbox.allowWrite");
    project.configure({ runtime, sandbox: { allowWrite: ["shared"] } });
    expect((await project.kapi("resume", "1")).status).toBe("completed");
  });

  it("when strict, allows only the worktree, temporary files, listed paths and listed hosts", async () => {
    const [open, closed] = [await serve(), await serve()];
    const project = world.project({ roles: { builder: prober } });
    project.configure({
      sandbox: { mode: "Strict", allowWrite: [project.stage], allowDomains: [`localhost:${open}`] },
    });
    project.file("../.ssh/id_ed25519", "secret");
    const proxied = (port) =>
      `node -e 'http.get(process.env.HTTP_PROXY, { path: "http://127.0.0.1:${port}/" }, (r) => process.exit(r.statusCode === 200 ? 0 : 1))'`;
    const { run, worked } = await whatWorks(project, {
      proxyClosed: proxied(closed),
      home: "touch ~/x",
      checkout: `touch '${project.root}/x'`,
      credentials: "cat ~/.ssh/id_ed25519",
      temporary: 'rm "$(mktemp)"',
      cache: 'mkdir -p "$XDG_CACHE_HOME/tool"',
      listed: `touch '${project.stage}/x'`,
      open: get(open),
      closed: get(closed),
      proxyOpen: proxied(open),
    });
    expect(worked).toBe("temporary cache listed open proxyOpen");
    expect(artifact(run, "decision-report.md")).toContain(
      "a connection to 127.0.0.1. To allow it, add that to sandbox.allowDomains",
    );
  });

  it("is done without where none can start, unless it is required", async () => {
    const project = world.project();
    const broken = join(project.stage, "bin");
    project.file("bin/keep", "");
    symlinkSync("/bin/false", join(broken, "bwrap"));
    const env = { PATH: `${broken}:${world.env.PATH}` };
    const dryRun = () => project.kapi("start", "ralph", "Anything", "--dry-run", env);
    expect((await dryRun()).screen).toMatch(/Sandbox: none. bubblewrap fails here.*user namespaces/);
    expect((await project.kapi("doctor", env)).checks).toContainEqual(
      expect.objectContaining({ name: "sandbox", status: "warning" }),
    );
    for (const sandbox of ["on", "strict"]) {
      project.configure({ sandbox });
      expect((await dryRun()).error.code).toBe("no_sandbox");
    }
  });

  it("cannot be turned off by a cloned config until that is trusted", async () => {
    const project = world.project({ files: { "plan.json": JSON.stringify({ tasks: [task("a")] }) } });
    project.file("../kapi höme/config.json", {
      adapters: { own: project.agent("own") },
      roles: { default: { adapter: "own" } },
    });
    project.write({ ".ilchul/config.json": '{ "sandbox": "off" }' });
    project.git("add", "--force", ".ilchul/config.json");
    project.git("remote", "add", "origin", project.stage);
    const screen = async () => (await project.kapi("start", "ralph", "--plan", "plan.json", "--dry-run")).screen;
    expect(await screen()).toContain("Sandbox: bubblewrap");
    await project.kapi("trust", "--yes");
    expect(await screen()).toContain("Sandbox: off");
    project.file("../kapi höme/config.json", {});
  });

  it("lets a check hold a skill to its baseline", async () => {
    const project = world.project({ roles: { subject } });
    const dir = writeSkill(project, "Talk like a sailor.", [greeting(1)]);
    await project.kapi("skill", "baseline", "save", dir, "--runs", "1");
    const check = `test "$KAPI_TASK" != a || node '${packagePath("bin/kapi.js")}' skill baseline check '${dir}' --runs 1 > '${project.stage}/verdict'`;
    expect((await project.build([task("a", { checks: [check] })])).status).toBe("completed");
    expect(await project.marked("verdict")).toContain("No regression");
  });
});
