import { expect, it } from "vitest";
import { setUpPi } from "../../support/pi-rpc.ts";
import { MEASURED } from "../../support/research.ts";
import { useWorld } from "../../support/world.ts";

const world = useWorld();

it("runs a search with its table in the widget, and integrates it, without leaving Pi", async () => {
  const project = world.project({ files: MEASURED, roles: { experimenter: ({ write }) => write("value", "90") } });
  const contract = { metric: "ms", direction: "lower", benchmark: "sh bench.sh", files: ["value"], maxIterations: 1 };
  const pi = (await setUpPi(project)).open();

  await pi.type(`/kapi-autoresearch Make it quick --contract "${project.file("contract.json", contract)}"`);
  await pi.says("Protected: `bench.sh`");
  await pi.type("/kapi-autoresearch approve");
  await expect.poll(() => pi.widget()).toMatch(/completed[\s\S]*ms: 100 → 90 \(10.0% better\) +█▁[\s\S]*1 +keep +90/);

  await pi.type("/kapi-integrate");
  await pi.says("There is no dev yet");
  await pi.type("/kapi-integrate approve");
  await expect.poll(() => pi.widget()).toMatch(/002-.* completed · 1\/1 source/);
  expect(project.git("show", "dev:value")).toBe("90");
});
