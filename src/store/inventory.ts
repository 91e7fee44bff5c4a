import { join } from "node:path";
import type { RunEvent } from "../core/events.ts";
import { numberOf } from "../core/names.ts";
import { type Checkpoint, SCHEMA_VERSION } from "../core/run.ts";
import { makeFolder, readJson, writeFileOnce, writeJson } from "../system/files.ts";
import { withLock } from "../system/lock.ts";
import type { Project } from "./project.ts";
import type { RunFolder } from "./run-folder.ts";

type Listed = Pick<Checkpoint, "id" | "mode" | "status" | "links">;

/** `active.json`. */
export interface Inventory {
  schemaVersion: typeof SCHEMA_VERSION;
  /** Kept here so that a number stays used after its run's folder is deleted. */
  nextNumber: number;
  runs: Listed[];
}

const GITIGNORE =
  "# Kapi's records stay out of git. The config and the skills are yours to commit.\n/*\n!/config.json\n!/skills/\n!/agents/\n";

function pathOf(project: Project): string {
  return join(project.dir, "active.json");
}

export function readInventory(project: Project): Inventory {
  const inventory = stored(pathOf(project)) ?? rebuilt(project);
  const afterNewest = numberOf(project.entries().at(-1)?.id ?? "0") + 1;
  return { ...inventory, nextNumber: Math.max(inventory.nextNumber, afterNewest) };
}

/** Changes the inventory under the project's lock, which is also what keeps two starts from taking one number. */
export async function changeInventory<T>(project: Project, change: (inventory: Inventory) => T): Promise<T> {
  const path = pathOf(project);
  makeFolder(project.dir);
  writeFileOnce(join(project.dir, ".gitignore"), GITIGNORE);
  return withLock(path, () => {
    const inventory = readInventory(project);
    const result = change(inventory);
    writeJson(path, inventory);
    return result;
  });
}

export function list(inventory: Inventory, run: Listed): void {
  const others = inventory.runs.filter(({ id }) => id !== run.id);
  inventory.runs = [...others, listed(run)].sort((a, b) => numberOf(a.id) - numberOf(b.id));
  inventory.nextNumber = Math.max(inventory.nextNumber, numberOf(run.id) + 1);
}

export function listed({ id, mode, status, links }: Listed): Listed {
  return { id, mode, status, links };
}

function stored(path: string): Inventory | undefined {
  try {
    const inventory = readJson<Inventory>(path);
    return Array.isArray(inventory?.runs) && Number.isInteger(inventory.nextNumber) ? inventory : undefined;
  } catch {
    return undefined;
  }
}

function rebuilt(project: Project): Inventory {
  const runs = project.runs().flatMap((folder) => {
    try {
      return [listed(folder.snapshot())];
    } catch {
      return [];
    }
  });
  return { schemaVersion: SCHEMA_VERSION, nextNumber: 1, runs };
}

/** An ended run has no workflow to write for it, so a later event, such as a link, is added under the project's lock. */
export function recordAfterEnd(project: Project, folder: RunFolder, event: RunEvent): Promise<void> {
  return changeInventory(project, (inventory) => addEvent(inventory, folder, event));
}

/** The event that an interview records when a run takes it over. */
export function linkTo({ mode, id }: Listed): RunEvent {
  return { type: "linked", links: { [mode]: id }, step: "linked" };
}

/** For a caller that holds the lock. */
export function addEvent(inventory: Inventory, folder: RunFolder, event: RunEvent): void {
  const state = folder.state();
  const isKnown = event.step !== undefined && state.steps.includes(event.step);
  // Saved even so: whoever appended it may have been killed before the snapshot.
  list(inventory, folder.save(state, isKnown ? [] : [{ seq: state.seq + 1, at: new Date().toISOString(), ...event }]));
}
