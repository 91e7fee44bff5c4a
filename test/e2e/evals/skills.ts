import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

export function skillText(body, description = "Greets people.") {
  return `---\nname: greet\ndescription: ${description}\nlicense: MIT\n---\n\n${body}\n`;
}

/** Writes the skill `greet` beside the project, and returns its folder. */
export function writeSkill(project, body, evals, files = {}) {
  for (const [name, content] of Object.entries({ "evals/evals.json": evals, ...files }))
    project.file(`greet/${name}`, content);
  return dirname(project.file("greet/SKILL.md", skillText(body)));
}

export function greeting(id, more = {}) {
  return { id, prompt: `Greet guest ${id}`, assertions: [{ contains: "Ahoy" }], ...more };
}

/** It does well only when the skill tells it how. */
export const subject = ({ prompt }) => ({ response: prompt.includes("Talk like a sailor") ? "Ahoy" : "Hello" });

export function result(dir, name) {
  return readFileSync(join(`${dir}-workspace`, "iteration-1", name), "utf8");
}
