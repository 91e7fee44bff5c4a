import type { ExtensionContext } from "@earendil-works/pi-coding-agent";
import { KapiError } from "../core/errors.ts";
import { requireSupportedPlatform } from "../system/platform.ts";

/** Pi runs on more systems than Kapi. On those, tells the user why and returns false. */
export function checkPlatform({ ui }: ExtensionContext): boolean {
  try {
    requireSupportedPlatform();
    return true;
  } catch (error) {
    if (!(error instanceof KapiError)) throw error;
    ui.notify(`${error.message} ${error.next}`, "error");
    return false;
  }
}
