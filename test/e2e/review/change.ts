export const numbered = (length) => Array.from({ length }, (_, index) => `line ${index + 1}\n`).join("");

/** A project on the branch `work`, which changes line 20 of src/a.js against `dev`. */
export function changedProject(world, options = {}) {
  const project = world.project({ ...options, files: { "src/a.js": numbered(40), ...options.files } });
  project.git("branch", "dev");
  project.git("switch", "--quiet", "--create", "work");
  project.commit("Reword line twenty", { "src/a.js": numbered(40).replace("line 20", "twenty") });
  return project;
}
