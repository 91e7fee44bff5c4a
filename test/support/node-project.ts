/** A test file for node:test. Each test's body is JavaScript text, with `assert` and `fs` in scope. */
export function nodeTests(tests) {
  const cases = Object.entries(tests).map(([name, body]) => `test(${JSON.stringify(name)}, async () => { ${body} });`);
  return ['const { test } = require("node:test"), assert = require("assert"), fs = require("fs");', ...cases, ""].join(
    "\n",
  );
}

export function packageWith(test = "node --test") {
  return JSON.stringify({ name: "app", scripts: { test } });
}

/** A builder that writes `edits[task][attempt - 1]`, from the stage's edits.json. Null deletes a file. */
export const editor = ({ read, write, sh, stage, task, attempt }) => {
  const attempts = JSON.parse(read(`${stage}/edits.json`))[task] ?? [{}];
  const { result, ...files } = attempts[attempt - 1] ?? attempts.at(-1);
  for (const [name, text] of Object.entries(files)) text === null ? sh(`rm -f '${name}'`) : write(name, text);
  return result;
};

/** A project whose builder makes the given edits, as `{ task: [files of attempt 1, files of attempt 2…] }`. */
export function projectWithEdits(world, { edits, roles, ...options }) {
  const project = world.project({ ...options, roles: { builder: editor, ...roles } });
  project.file("edits.json", edits);
  return project;
}
