import { pathToFileURL } from "node:url";
import { chromium, type Page } from "playwright-core";
import { onTestFinished } from "vitest";
import which from "which";

/** Undefined on a machine without one. */
export const CHROMIUM = ["chromium", "chromium-browser", "google-chrome"]
  .map((name) => which.sync(name, { nothrow: true }))
  .find((path) => path !== null);

const OFF_THE_NETWORK = [
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** Opens a file until the test ends. The page's own security policy is off, so that it cannot mask a failure to escape. */
export async function openInBrowser(path: string): Promise<Page> {
  const browser = await chromium.launch({
    executablePath: CHROMIUM,
    args: ["--disable-gpu", "--no-first-run", ...OFF_THE_NETWORK],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ bypassCSP: true });
  await page.goto(pathToFileURL(path).href);
  return page;
}
