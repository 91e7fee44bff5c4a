const rule = (name, from, to) => ({ name, severity: "error", from: { path: from }, to });
const runtimeImport = { dependencyTypesNot: ["type-only"] };
const own = "^(src|activities|workflows)/";

// A feature's folder holds its pure rules. Its side effects are in io/, and its display in views/.
const feature = "(checks|delivery|review|skills|learning|sandbox|supervision|modes/[^/]+)";
const pure = ["^src/(core|text)/", `^src/${feature}/(?!io/|views/)`, "^src/modes/(rules|roles|first-work)\\.ts$"];
const io = [`^src/${feature}/io/`, "^src/modes/clients\\.ts$"];
const views = [`^src/${feature}/views/`, "^src/modes/views\\.ts$", "^src/(cli|pi|report|flags)/"];
const modeFolder = "^(src/modes/[^/]+|activities/(?!agent/|checks/|git/|run/|pool/)[^/]+|workflows/(?!core/)[^/]+)/";
const only = (...allowed) => ({ path: own, pathNot: allowed.flat() });

/** Imports point inward. docs/architecture.md has the picture. */
export default {
  forbidden: [
    rule("pure-imports-only-pure", pure, only(pure)),
    rule("no-node-api-in-deterministic-code", [...pure, "^workflows/"], { dependencyTypes: ["core"] }),
    rule("pure-knows-no-temporal", pure, { path: "node_modules/(@temporalio|execa|simple-git)" }),
    rule(
      "shared-code-names-no-mode",
      [
        "^src/(core|text|checks|review|sandbox|system|store|agents|project|report|flags)/",
        "^activities/(agent|checks|git|run|pool)/",
        "^workflows/core/",
      ],
      { path: modeFolder },
    ),
    rule("workflows-import-pure-code", "^workflows/", only(pure, "^(workflows|activities)/")),
    rule("workflows-import-activity-types-only", "^workflows/", { path: "^activities/", ...runtimeImport }),
    rule("system-is-below-all-else", "^src/system/", only(pure, "^src/system/")),
    rule("store-knows-only-files", "^src/store/", only(pure, "^src/(store|system)/")),
    rule("agents-know-no-run", "^src/agents/", only(pure, "^src/(agents|system)/")),
    rule("checks-know-no-run", "^src/checks/", only(pure, "^src/(checks|system)/")),
    rule("activities-know-no-client", "^activities/", {
      path: [...views, "^(workflows|src/(client|project|runtime))/"],
    }),
    rule("runtime-knows-no-client", "^src/runtime/", { path: [...views, "^(workflows|src/(client|project))/"] }),
    rule("features-know-no-client-class", [...io, "^src/project/"], {
      path: [...views, "^(workflows|activities)/", "^src/client/(index|kapi|start|steering)"],
    }),
    rule("client-knows-no-display", "^src/client/", { path: [...views, "^(workflows|activities)/"] }),
    rule("display-calls-the-client", views, { path: "^(workflows|activities|src/(store|runtime|agents))/" }),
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
