import { startTestServer, temporalBinary } from "./temporal.ts";

/** One real server for all test files. If it cannot be started, the whole run fails. */
export default async function setup({ provide }) {
  const server = await startTestServer();
  provide("temporalAddress", server.address);
  provide("temporalBinary", await temporalBinary());
  return server.stop;
}
