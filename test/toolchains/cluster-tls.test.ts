import { afterAll, expect, inject, it } from "vitest";
import { startTlsProxy } from "../support/tls-proxy.ts";
import { task, useWorld } from "../support/world.ts";

const API_KEY = "dummy-cluster-key";
const world = useWorld({ embedded: true });
const proxy = await startTlsProxy(inject("temporalAddress"), API_KEY, world.dir);
afterAll(proxy.close);

const variables = {
  TEMPORAL_ADDRESS: proxy.address,
  TEMPORAL_API_KEY: API_KEY,
  TEMPORAL_TLS_SERVER_CA_CERT_PATH: proxy.certificate,
  TEMPORAL_TLS_SERVER_NAME: "localhost",
};

async function expectRunThroughProxy(project, settings) {
  proxy.admitted.clear();
  proxy.refused.clear();
  project.env = { ...project.env, ...settings };
  expect(await project.build([task("a")])).toMatchObject({ status: "completed" });
  await project.kapi("runtime", "stop");
  expect([...proxy.admitted]).toEqual(expect.arrayContaining(["StartWorkflowExecution", "PollActivityTaskQueue"]));
  expect([...proxy.refused]).toEqual([]);
}

it("takes TLS and the key from Temporal's variables, for the client and the worker", async () => {
  await expectRunThroughProxy(world.project(), variables);
});

it("takes them from a Temporal profile", async () => {
  const project = world.project();
  const profile = `[profile.team]
    address = "${proxy.address}"
    api_key = "${API_KEY}"
    [profile.team.tls]
    server_ca_cert_path = "${proxy.certificate}"
    server_name = "localhost"`;
  const TEMPORAL_CONFIG_FILE = project.file("temporal.toml", profile);
  await expectRunThroughProxy(project, { TEMPORAL_CONFIG_FILE, TEMPORAL_PROFILE: "team" });
});

it.each([
  ["a wrong key", { TEMPORAL_API_KEY: "dummy-wrong-key" }, "cluster_refused", /Unknown key/],
  [
    "a certificate that it does not know",
    { TEMPORAL_TLS_SERVER_CA_CERT_PATH: "" },
    "cluster_unreachable",
    /certificate/,
  ],
])("explains %s", async (_, change, code, message) => {
  const { error } = await world.project().kapi("runtime", "start", { ...variables, ...change });
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  expect(JSON.stringify(error)).not.toContain("dummy-");
});
