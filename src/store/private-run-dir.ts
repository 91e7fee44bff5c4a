import { existsSync } from "node:fs";
import { join } from "node:path";
import {
  listFolder,
  readFile,
  readJsonIfIntact,
  remove,
  sha256,
  writeDurably,
  writeFile,
  writeFileOnce,
} from "../system/files.ts";
import type { Env } from "../system/paths.ts";
import { unique } from "../text/text.ts";
import { Project, type RunEntry } from "./project.ts";
import type { RunFolder } from "./run-folder.ts";

interface RunLocation extends RunEntry {
  root: string;
}

/**
 * `$KAPI_HOME/runs/<uid>`: the data that the client passes to the worker without going through Temporal,
 * and the files that the worker keeps out of the project. Only the owner can read it.
 */
export class PrivateRunDir {
  readonly #dir: string;

  constructor(home: string, uid: string) {
    if (!/^[a-z0-9]+$/.test(uid)) throw new Error(`"${uid}" is not a run's uid.`);
    this.#dir = join(home, "runs", uid);
  }

  /** The private folders of runs that have not ended. */
  static open(home: string): PrivateRunDir[] {
    return listFolder(join(home, "runs"))
      .filter((uid) => existsSync(join(home, "runs", uid, "env.json")))
      .map((uid) => new PrivateRunDir(home, uid));
  }

  /** Every project in which a run was started with this home, and that is still there. */
  static projects(home: string): Project[] {
    const roots = listFolder(join(home, "runs")).flatMap((uid) => {
      try {
        return new PrivateRunDir(home, uid).place()?.project.root ?? [];
      } catch {
        return [];
      }
    });
    return unique(roots)
      .sort()
      .filter(existsSync)
      .map((root) => new Project(root));
  }

  /** Output of running processes, before redaction. */
  get spool(): string {
    return join(this.#dir, "spool");
  }

  /** Holds a file for each worker whose agent is running. */
  get agentsAtWork(): string {
    return join(this.#dir, "agents");
  }

  place(): { project: Project; folder: RunFolder } | undefined {
    const place = readJsonIfIntact<RunLocation>(join(this.#dir, "place.json"));
    const project = place && new Project(place.root);
    return project && { project, folder: project.folderOf(place) };
  }

  setPlace({ root }: Project, { mode, id }: RunEntry): void {
    writeDurably(join(this.#dir, "place.json"), JSON.stringify({ root, mode, id } satisfies RunLocation));
  }

  env(): Env | undefined {
    return readJsonIfIntact<Env>(join(this.#dir, "env.json"));
  }

  setEnv(env: Env): void {
    writeDurably(join(this.#dir, "env.json"), JSON.stringify(env));
  }

  /** Working time that the run's workflow has not been told of. */
  unreportedSeconds(): number {
    return Number(readFile(join(this.#dir, "unreported-seconds"))) || 0;
  }

  setUnreportedSeconds(seconds: number): void {
    const path = join(this.#dir, "unreported-seconds");
    if (seconds === 0) remove(path);
    // A home that was deleted stays deleted.
    else if (existsSync(this.#dir)) writeFile(path, String(seconds));
  }

  /** What the person has been told, and the output of the programs that tell them. */
  get notices(): string {
    return join(this.#dir, "notices");
  }

  /** Whether this news is yet to be told. Only the first caller gets true. */
  claimNotice(key: string): boolean {
    return writeFileOnce(join(this.notices, sha256(key).slice(0, 16)), "");
  }

  /** Whether this check has failed beside another and passed alone. */
  runsAlone(command: string): boolean {
    return existsSync(join(this.#dir, "alone", sha256(command)));
  }

  setRunsAlone(command: string): void {
    writeFile(join(this.#dir, "alone", sha256(command)), "");
  }

  /** Removes all that could hold a secret. */
  empty(): void {
    remove(join(this.#dir, "env.json"));
    remove(this.spool);
  }

  /** A signed start is good for one chain of executions. Returns whether `chain` is that one. */
  claimStart(nonce: string, chain: string): boolean {
    const path = join(this.#dir, "starts", nonce);
    return writeFileOnce(path, chain) || readFile(path) === chain;
  }

  /** The Temporal execution that may write this run. */
  execution(): string | undefined {
    return readFile(join(this.#dir, "execution"));
  }

  setExecution(runId: string): void {
    writeFile(join(this.#dir, "execution"), runId);
  }
}
