import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createSecureServer } from "node:http2";
import { join } from "node:path";

const UNAUTHENTICATED = { ":status": 200, "content-type": "application/grpc", "grpc-status": "16" };

/** Puts TLS and an API key in front of a Temporal server, and notes which calls it lets through. */
export async function startTlsProxy(upstreamAddress: string, apiKey: string, dir: string) {
  const [key, certificate] = [join(dir, "key.pem"), join(dir, "certificate.pem")];
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=localhost
    -addext subjectAltName=DNS:localhost -addext basicConstraints=critical,CA:FALSE`;
  execFileSync("openssl", [...request.split(/\s+/), "-keyout", key, "-out", certificate], { stdio: "pipe" });

  const admitted = new Set<string>();
  const refused = new Set<string>();
  const upstream = connect(`http://${upstreamAddress}`);
  const server = createSecureServer({ key: readFileSync(key), cert: readFileSync(certificate) });
  server.on("stream", (stream, headers) => {
    stream.on("error", () => {});
    const hasKey = headers.authorization === `Bearer ${apiKey}`;
    (hasKey ? admitted : refused).add(headers[":path"].split("/").at(-1));
    if (hasKey) relay(stream, upstream.request({ ...headers, ":scheme": "http" }));
    else stream.respond({ ...UNAUTHENTICATED, "grpc-message": "Unknown key" }, { endStream: true });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const close = () => {
    upstream.destroy();
    server.close();
  };
  return { address: `127.0.0.1:${server.address().port}`, certificate, admitted, refused, close };
}

function relay(stream, call) {
  let trailers = {};
  call.on("error", () => stream.destroy());
  call.on("trailers", (received) => (trailers = received));
  call.on("response", (headers) => {
    if (stream.destroyed) return;
    const isWhole = "grpc-status" in headers;
    stream.respond(headers, { endStream: isWhole, waitForTrailers: !isWhole });
    if (!isWhole) call.pipe(stream);
  });
  stream.on("wantTrailers", () => stream.sendTrailers(trailers));
  stream.on("close", () => call.destroy());
  stream.pipe(call);
}
