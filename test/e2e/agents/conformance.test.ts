import { conformanceSuite } from "./conformance.ts";

conformanceSuite("on");
