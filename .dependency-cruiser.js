const rule = (name, from, to) => ({ name, severity: "error", from: { path: from }, to });
const runtimeImport = { dependencyTypesNot: ["type-only"] };
const own = "^(src|activities|workflows)/";

/** Imports point inward. docs/architecture.md has the picture. */
export default {
  forbidden: [
    rule("domain-imports-only-domain", "^src/domain/", { path: own, pathNot: "^src/domain/" }),
    rule("no-node-api-in-deterministic-code", "^(src/domain|workflows)/", { dependencyTypes: ["core"] }),
    rule("domain-knows-no-temporal", "^src/domain/", { path: "node_modules/(@temporalio|execa|simple-git)" }),
    rule("workflows-import-domain", "^workflows/", { path: own, pathNot: "^(workflows|src/domain|activities)/" }),
    rule("workflows-import-activity-types-only", "^workflows/", { path: "^activities/", ...runtimeImport }),
    rule("system-is-below-all-else", "^src/system/", { path: own, pathNot: "^src/(system|domain)/" }),
    rule("store-knows-only-files", "^src/store/", { path: own, pathNot: "^src/(store|system|domain)/" }),
    rule("agents-know-no-run", "^src/agents/", { path: own, pathNot: "^src/(agents|system|domain)/" }),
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
