import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { brotliDecompressSync } from "node:zlib";
import { onTestFinished } from "vitest";
import which from "which";
import { makeFolder } from "../../src/system/files.ts";
import { withLock } from "../../src/system/lock.ts";
import { packagePath } from "../../src/system/paths.ts";
import { chromium, type Page } from "../tools/playwright.ts";
import { toolsPath } from "./tools.ts";

const OFF_THE_NETWORK = [
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** On Linux x86-64, the Chromium that a package in test/tools carries, with its libraries and a font. Elsewhere, the machine's own. */
async function findChromium() {
  if (`${process.platform} ${process.arch}` !== "linux x64") {
    const names = [
      "chromium",
      "chromium-browser",
      "google-chrome",
      "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    ];
    const executablePath = names.map((name) => which.sync(name, { nothrow: true })).find(Boolean);
    if (!executablePath) throw new Error("The tests of pages need Chromium or Chrome. Install one.");
    return { executablePath };
  }
  const dir = packagePath(".cache", "chromium");
  const executablePath = join(dir, "chromium");
  const packed = (name) => brotliDecompressSync(readFileSync(toolsPath("@sparticuz/chromium/bin", `${name}.br`)));
  makeFolder(dir);
  await withLock(executablePath, () => {
    if (existsSync(executablePath)) return;
    for (const name of ["al2023", "fonts", "swiftshader"])
      execFileSync("tar", ["-xf", "-", "-C", dir], { input: packed(`${name}.tar`) });
    writeFileSync(join(dir, "fonts.conf"), `<fontconfig><dir>${dir}</dir><cachedir>${dir}</cachedir></fontconfig>`);
    writeFileSync(`${executablePath}.new`, packed("chromium"), { mode: 0o755 });
    renameSync(`${executablePath}.new`, executablePath);
  });
  return { executablePath, env: { LD_LIBRARY_PATH: join(dir, "lib"), FONTCONFIG_PATH: dir } };
}

/** Opens a file, or an address on loopback, until the test ends. The page's own security policy is off, so that it cannot mask a failure to escape. */
export async function openInBrowser(path: string): Promise<Page> {
  const browser = await chromium.launch({
    ...(await findChromium()),
    args: ["--disable-gpu", "--no-first-run", ...OFF_THE_NETWORK],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ bypassCSP: true });
  await page.route(
    ({ protocol, hostname }) => protocol !== "file:" && hostname !== "127.0.0.1",
    (route) => route.abort(),
  );
  await page.goto(path.startsWith("http:") ? path : pathToFileURL(path).href);
  return page;
}
