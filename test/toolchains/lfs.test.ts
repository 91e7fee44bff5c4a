import { expect, it } from "vitest";
import { task, useWorld } from "../support/world.ts";

const world = useWorld();

it("gives a sandboxed agent its Git LFS files, and stores the one that it adds in the project", async () => {
  const builder = ({ sh }) =>
    void sh("git status && git add -A && git stash && cat old.bin old.bin > new.bin && git add new.bin");
  const project = world.project({ roles: { builder }, config: { sandbox: "on" } });
  project.git("lfs", "install", "--local");
  project.commit("Track", { ".gitattributes": "*.bin filter=lfs diff=lfs merge=lfs -text\n", "old.bin": "large" });
  const run = await project.build([task("a", { files: ["new.bin"], checks: ["grep largelarge new.bin"] })]);
  expect(project.git("show", `${run.branch}:new.bin`)).toContain("oid sha256:");
  project.git("switch", "--quiet", run.branch);
  expect(project.read("new.bin")).toBe("largelarge");
});
