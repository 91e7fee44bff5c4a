import { spawn } from "node:child_process";
import { once } from "node:events";
import { basename, join, resolve } from "node:path";
import { type Kapi, KapiError } from "../client/index.ts";
import { messageOf } from "../core/errors.ts";
import { keywords } from "../core/names.ts";
import { indexPage, runPage } from "../report/page/page.ts";
import { writeFile } from "../system/files.ts";
import { kapiHome } from "../system/paths.ts";
import { printable } from "../text/text.ts";
import type { Terminal } from "./terminal.ts";

export interface PageFlags {
  html?: string;
  open?: boolean;
}

/** Writes the page of a run, or with none the index of all. */
export async function writeReportPage(
  terminal: Terminal,
  kapi: Kapi,
  run: string | undefined,
  { html, open }: PageFlags,
): Promise<void> {
  const { host } = terminal;
  const project = basename(kapi.root);
  const page = run === undefined ? indexPage(project, kapi.list()) : await runPage(await kapi.story(run));
  const name = [...keywords(project), run === undefined ? "index" : kapi.status(run).id].join("-");
  const path = html === undefined ? join(kapiHome(host.env), "reports", `${name}.html`) : resolve(host.cwd(), html);
  try {
    writeFile(path, page);
  } catch (error) {
    throw new KapiError(
      "cannot_write",
      `The page cannot be written to ${path}: ${messageOf(error)}`,
      "Give --html another file.",
    );
  }
  if (open) {
    const opener = host.env.BROWSER || (process.platform === "darwin" ? "open" : "xdg-open");
    const browser = spawn(opener, [path], { env: host.env, detached: true, stdio: "ignore" });
    await once(browser, "spawn").catch(() =>
      terminal.progress(`${opener} could not be started. Open the file yourself, or set BROWSER.`),
    );
    browser.unref();
  }
  terminal.result({ html: path }, () => [`Wrote ${printable(path)}`]);
}
