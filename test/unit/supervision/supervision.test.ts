import { describe, expect, it } from "vitest";
import { hintsFor } from "../../../src/supervision/hints.ts";

const RUN = { status: "active", blocker: null, spend: { unpricedCalls: 0 }, tasks: [{ id: "docs", attempts: 1 }] };
const hint = (fact) => ({ message: expect.stringContaining(fact) });

describe("the report's hints", () => {
  it("give the blocker first, then retried tasks, unknown costs and each fallback once", () => {
    const blocker = { message: "No money.", next: "kapi resume 7" };
    const run = { status: "blocked", blocker, spend: { unpricedCalls: 2 }, tasks: [{ id: "parse", attempts: 2 }] };
    const fallback = { type: "fell_back", role: "builder", from: "pi", to: "codex" };
    expect(hintsFor(run, [fallback, fallback])).toMatchObject([blocker, hint("parse"), hint("2 calls"), hint("codex")]);
  });

  it("warn of the budget only until the run ends", () => {
    const events = [{ type: "budget_warning", gauge: "cost", reading: "$4.10 of $5.00" }];
    expect(hintsFor(RUN, events)).toEqual([hint("$4.10 of $5.00")]);
    expect(hintsFor({ ...RUN, status: "completed" }, events)).toEqual([]);
  });
});
