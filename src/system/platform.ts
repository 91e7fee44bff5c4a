import { KapiError } from "../core/errors.ts";
import { readProc } from "./proc.ts";

/** Refuses a system on which Kapi would otherwise fail later, with an error that hides the cause. */
export function requireSupportedPlatform(
  platform: string = process.platform,
  // Far cheaper than `process.report`, and unlike a look in /lib it tells what this Node is linked to.
  loadedLibraries: string = platform === "linux" ? readProc("self/maps") : "",
): void {
  if (platform === "win32")
    throw new KapiError(
      "unsupported_platform",
      "Kapi does not run on Windows itself: it needs a POSIX shell and process groups.",
      "Install WSL 2 (wsl --install), and run Kapi there.",
    );
  if (loadedLibraries.includes("/ld-musl-"))
    throw new KapiError(
      "unsupported_platform",
      "Kapi does not run on Linux with musl, such as Alpine: Temporal's worker library needs glibc.",
      "Use a system or an image with glibc, such as Debian or node:22-slim.",
    );
}
