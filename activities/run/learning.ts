import type {} from "../../src/core/results.ts";
import type { Result } from "../../src/core/roles.ts";
import type { Policy } from "../../src/learning/hints.ts";
import { outcomeOf } from "../../src/learning/outcome.ts";
import { addReward, POLICY } from "../../src/store/rewards.ts";
import { listFolder } from "../../src/system/files.ts";
import type { ActivityContext } from "./context.ts";

export function recordOutcome({ folder, project, state }: ActivityContext): void {
  const reviews = listFolder(folder.path("calls")).filter((name) => /^review-.*\.result\.json$/.test(name));
  const findings = reviews.flatMap((name) => folder.readJson<Result<"reviewer">>(`calls/${name}`)?.findings ?? []);
  const strategy = folder.readJson<{ chosen: Policy }>(POLICY)?.chosen.strategy ?? "default";
  addReward(project, outcomeOf(state, folder.events(), { strategy, findings }));
}
