import { conformanceSuite } from "../../e2e/agents/conformance.ts";

conformanceSuite("strict", ["opencode"]);
