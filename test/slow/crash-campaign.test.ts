import { expect, inject, it } from "vitest";
import { journey, strikesFor, take } from "../../bench/crash/campaign.js";

const SEED = 1;

it("ends every mode as if undisturbed, after a slice of the crash campaign", { timeout: 600_000 }, async () => {
  const reference = await journey(inject("temporalBinary"));
  expect(reference.faults).toEqual([]);
  const { kills, faults } = await journey(inject("temporalBinary"), take(strikesFor(reference, SEED), 6), reference);
  expect(faults).toEqual([]);
  expect(kills.length).toBeGreaterThanOrEqual(3);
});
