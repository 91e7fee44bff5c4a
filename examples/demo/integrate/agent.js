// The demo's scripted agent. No model is involved. Its two builders change the same line, and its resolver first drops one of them.
import { readFileSync, writeFileSync } from "node:fs";

const { KAPI_ROLE, KAPI_RUN, KAPI_ATTEMPT, KAPI_RESULT_FILE } = process.env;
const CHANGES = {
  trim: { call: ".trim()", title: " Hello ", expected: "hello" },
  ampersand: { call: '.replaceAll("&", "and")', title: "Salt & Pepper", expected: "salt-and-pepper" },
};
const id = KAPI_RUN.includes("trim") ? "trim" : "ampersand";

function edit(from, to) {
  writeFileSync("slug.js", readFileSync("slug.js", "utf8").replace(from, to));
}

const roles = {
  planner: () => ({
    tasks: [
      {
        id,
        title: `Slug "${CHANGES[id].title}" as ${CHANGES[id].expected}`,
        files: ["slug.js"],
        tests: ["test/**"],
        red: true,
      },
    ],
  }),
  builder() {
    const { call, title, expected } = CHANGES[id];
    const test = readFileSync("test/slug.test.js", "utf8").replace("joins words with hyphens", id);
    writeFileSync(`test/${id}.test.js`, test.replace("Hello World", title).replace("hello-world", expected));
    edit(".toLowerCase()", `.toLowerCase()${call}`);
    return { summary: `Add ${call}` };
  },
  resolver() {
    const calls = KAPI_ATTEMPT === "1" ? CHANGES.trim.call : CHANGES.trim.call + CHANGES.ampersand.call;
    edit(/^<{7}.*^>{7}[^\n]*/ms, `  const words = title.toLowerCase()${calls};`);
    return { summary: "Both changes are kept." };
  },
  reviewer: () => ({ verdict: "approve", findings: [] }),
  advocate: () => ({ summary: "Both calls are in the result, and both tests pass." }),
  critic: () => ({ findings: [] }),
  arbiter: () => ({ verdict: "approve", rationale: "Nothing stands against it." }),
};

writeFileSync(KAPI_RESULT_FILE, JSON.stringify({ ...roles[KAPI_ROLE](), usage: { costUsd: 0 } }));
