import type { Policy } from "../src/domain/learning/hints.ts";
import { outcomeOf } from "../src/domain/learning/outcome.ts";
import type { Result } from "../src/domain/results.ts";
import { addReward, POLICY } from "../src/store/rewards.ts";
import { listFolder } from "../src/system/files.ts";
import type { Site } from "./site.ts";

export function recordOutcome({ folder, project, state }: Site): void {
  const reviews = listFolder(folder.path("calls")).filter((name) => /^review-.*\.result\.json$/.test(name));
  const findings = reviews.flatMap((name) => folder.readJson<Result<"reviewer">>(`calls/${name}`)?.findings ?? []);
  const strategy = folder.readJson<{ chosen: Policy }>(POLICY)?.chosen.strategy ?? "default";
  addReward(project, outcomeOf(state, folder.events(), { strategy, findings }));
}
