#!/usr/bin/env node
// Stands in for the GitHub CLI, and keeps its pull requests in $GH_STORE. It takes only flags that gh 2.23's own help lists.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";

const FLAGS = {
  list: ["head", "state", "json"],
  create: ["base", "head", "title", "body-file", "draft"],
  edit: ["title", "body-file"],
};

const [, verb, ...args] = process.argv.slice(2);
const options = Object.fromEntries(
  FLAGS[verb].map((name) => [name, { type: name === "draft" ? "boolean" : "string" }]),
);
const { values, positionals } = parseArgs({ args, options, allowPositionals: verb === "edit" });
const store = process.env.GH_STORE;
const pulls = existsSync(store) ? JSON.parse(readFileSync(store, "utf8")) : [];
const given = () => ({ ...values, body: readFileSync(values["body-file"], "utf8") });

if (verb === "list")
  console.log(
    JSON.stringify(
      pulls.filter(({ head }) => head === values.head).map(({ url }) => ({ url, isCrossRepository: false })),
    ),
  );
if (verb === "edit")
  Object.assign(
    pulls.find(({ url }) => url === positionals[0]),
    given(),
  );
if (verb === "create") {
  pulls.push({ ...given(), url: `https://github.invalid/owner/project/pull/${pulls.length + 1}` });
  console.log(pulls.at(-1).url);
}
writeFileSync(store, JSON.stringify(pulls));
