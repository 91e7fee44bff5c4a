import { join } from "node:path";
import { KapiError } from "../core/errors.ts";
import { namesRun, numberOf } from "../core/names.ts";
import { listFolder } from "../system/files.ts";
import { someOf } from "../text/text.ts";
import { RunFolder } from "./run-folder.ts";

export interface RunEntry {
  id: string;
  mode: string;
}

/** `<project>/.ilchul`. Nothing here writes. */
export class Project {
  readonly root: string;
  readonly dir: string;

  constructor(root: string) {
    this.root = root;
    this.dir = join(root, ".ilchul");
  }

  folderOf({ mode, id }: RunEntry): RunFolder {
    return new RunFolder(join(this.dir, "workflows", mode, id));
  }

  /** Every run folder, oldest first, including one that a killed `start` left unfinished. */
  entries(): RunEntry[] {
    const workflows = join(this.dir, "workflows");
    return listFolder(workflows)
      .flatMap((mode) => listFolder(join(workflows, mode)).map((id) => ({ mode, id })))
      .filter(({ id }) => /^\d+-/.test(id))
      .sort((a, b) => numberOf(a.id) - numberOf(b.id));
  }

  runs(): RunFolder[] {
    return this.entries()
      .map((entry) => this.folderOf(entry))
      .filter((folder) => folder.exists());
  }

  find(name: string): RunFolder {
    const entries = this.entries();
    const entry = entries.findLast(({ id }) => namesRun(name, id));
    if (entry) return this.folderOf(entry);
    const newest = entries.map(({ id }) => id).reverse();
    const next = newest.length > 0 ? `Name one of ${someOf(newest)}.` : 'Start one with kapi start ralph "<goal>".';
    throw new KapiError("unknown_run", `There is no run "${name}" in ${this.root}.`, next);
  }
}
