import type { Backend } from "../core/config.ts";
import { toolName } from "../core/tools.ts";
import type { RunSettings } from "./skill.ts";

/** A role's backend and its fallbacks, as they run once the role is given these skills. */
export function underSkills(backends: readonly Backend[], skills: readonly RunSettings[]): Backend[] {
  const model = skills.findLast((skill) => skill.model)?.model;
  const limits = skills.flatMap(({ maxIterations }) => maxIterations ?? []);
  return backends.map((backend, index) => ({
    ...backend,
    // A model's name means something to one backend only.
    ...(model && index === 0 && { model }),
    ...(limits.length > 0 && { maxIterations: Math.min(...limits) }),
    tools: commonTools([backend, ...skills]),
  }));
}

function commonTools(holders: readonly RunSettings[]): string[] | undefined {
  const [first, ...rest] = holders.flatMap(({ tools }) => (tools ? [tools.map(toolName)] : []));
  return first?.filter((tool) => rest.every((tools) => tools.includes(tool)));
}
