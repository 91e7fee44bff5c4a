import fc from "fast-check";

/** Checks a property on the same few hundred cases every time. */
export function forAll(...args) {
  const check = args.pop();
  // fast-check reads any returned value as a verdict, and `expect` returns one.
  const property = fc.property(...args, (...values) => void check(...values));
  fc.assert(property, { seed: 20_240_229, numRuns: 300 });
}

/** The same for an asynchronous check, on fewer cases. */
export function forAllAsync(...args) {
  const check = args.pop();
  const property = fc.asyncProperty(...args, async (...values) => void (await check(...values)));
  return fc.assert(property, { seed: 20_240_229, numRuns: 60 });
}
