const rule = (name, from, to) => ({ name, severity: "error", from: { path: from }, to });
const runtimeImport = { dependencyTypesNot: ["type-only"] };
const own = "^(src|activities|workflows)/";
/** Schemas and rules with no side effects. A feature keeps its I/O in `io/`. */
const pure = "^src/(domain|checks/(?!io/))";

/** Imports point inward. docs/architecture.md has the picture. */
export default {
  forbidden: [
    rule("pure-imports-only-pure", pure, { path: own, pathNot: pure }),
    rule("no-node-api-in-deterministic-code", [pure, "^workflows/"], { dependencyTypes: ["core"] }),
    rule("pure-knows-no-temporal", pure, { path: "node_modules/(@temporalio|execa|simple-git)" }),
    rule("workflows-import-domain", "^workflows/", { path: own, pathNot: [pure, "^(workflows|activities)/"] }),
    rule("workflows-import-activity-types-only", "^workflows/", { path: "^activities/", ...runtimeImport }),
    rule("system-is-below-all-else", "^src/system/", { path: own, pathNot: [pure, "^src/system/"] }),
    rule("store-knows-only-files", "^src/store/", { path: own, pathNot: [pure, "^src/(store|system)/"] }),
    rule("agents-know-no-run", "^src/agents/", { path: own, pathNot: [pure, "^src/(agents|system)/"] }),
    rule("checks-know-no-run", "^src/checks/", { path: own, pathNot: [pure, "^src/(checks|system)/"] }),
    rule("activities-know-no-client", "^activities/", { path: "^(workflows|src/(client|runtime|cli|pi|report))/" }),
    rule("runtime-knows-no-client", "^src/runtime/", { path: "^(workflows|src/(client|cli|pi|report))/" }),
    rule("client-knows-no-presentation", "^src/client/", { path: "^(workflows|activities|src/(cli|pi|report))/" }),
    rule("presentation-calls-the-client", "^src/(cli|pi|report)/", {
      path: "^(workflows|activities|src/(store|runtime|agents))/",
    }),
    rule("no-cycles", own, { circular: true, viaOnly: runtimeImport }),
    rule("no-unresolved-imports", own, { couldNotResolve: true }),
    rule("no-dev-dependencies-at-run-time", own, { dependencyTypes: ["npm-dev"], ...runtimeImport }),
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "node", "default", "types"] },
  },
};
